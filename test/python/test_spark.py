import json
import os
import sys

import duckdb
import pytest
from conftest import ROOT
from pyspark.sql import SparkSession

ROWS = 100_000
SCHEMA = {"fields": [{"name": "team", "type": "string"}, {"name": "pay", "type": "integer"}, {"name": "day", "type": "date"}, {"name": "at", "type": "datetime"}]}


@pytest.fixture
def totals(rowstream, tmp_path):
    """Stores a dataset, and gives rowstream's own answer."""
    (tmp_path / "s.json").write_text(json.dumps(SCHEMA))
    (tmp_path / "d.csv").write_text("team,pay,day,at\n" + "".join(f"équipe {n % 7},{n if n % 10 else ''},2024-01-31,2024-01-31T10:00:00Z\n" for n in range(ROWS)))
    for _ in range(2):
        assert rowstream("upload", "d", "d.csv", "--schema", "s.json", "--mode", "append").returncode == 0
    done = rowstream("read", "dataset:d", "--where", "team != 'équipe 3'", "--group-by", "team", "--aggregate", "n=count(pay)", "--aggregate", "total=sum(pay)", "--format", "json")
    return [tuple(row.values()) for row in json.loads(done.stdout)]


QUERY = "SELECT team, count(pay), sum(pay) FROM d {} GROUP BY team ORDER BY team"


def test_spark_agrees(totals, server, monkeypatch):
    paths = [str(ROOT / "examples" / name) for name in ("spark", "python")]
    for name, value in {"PYTHONPATH": os.pathsep.join(paths), "PYSPARK_PYTHON": sys.executable, "SPARK_LOCAL_IP": "127.0.0.1"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "path", paths + sys.path)
    from rowstream_source import RowstreamSource

    builder = SparkSession.builder.master("local[2]").config("spark.ui.enabled", "false").config("spark.driver.host", "127.0.0.1")
    with builder.config("spark.sql.shuffle.partitions", 2).getOrCreate() as spark:
        spark.dataSource.register(RowstreamSource)
        frame = spark.read.format("rowstream").options(addr=server.addr, partitions=5, where="team != 'équipe 3'").load("d")
        frame.createTempView("d")
        assert frame.rdd.getNumPartitions() == 5
        assert [kind for _, kind in frame.dtypes] == ["string", "bigint", "date", "timestamp"]
        assert [tuple(row) for row in spark.sql(QUERY.format("")).collect()] == totals


def test_duckdb_reads_the_segments(totals, server, tmp_path):
    files = [str(tmp_path / "rowstream-data" / segment["path"]) for segment in server.call("DatasetService/ListSegments", name="d")["segments"]]
    d = duckdb.read_csv(files, header=True, allow_quoted_nulls=False)
    assert d.query("d", QUERY.format("WHERE team != 'équipe 3'")).fetchall() == totals
