"""Reads each format with a reader from another project."""

import csv
import gzip
import io
import json
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from xml.etree import ElementTree

import duckdb
import polars as pl
import pyarrow as pa
from conftest import ROOT

PEOPLE = ROOT / "examples" / "people.csv"
SCHEMA = ROOT / "examples" / "people.schema.json"


def test_text_formats(rowstream):
    want = list(csv.DictReader(io.StringIO(PEOPLE.read_text(encoding="utf-8"))))

    def read(*args):
        return rowstream("read", PEOPLE, "--format", *args).stdout

    assert list(csv.DictReader(io.StringIO(read("excel").decode("utf-8-sig")))) == want
    assert list(csv.DictReader(io.StringIO(read("tsv", "--out-encoding", "utf-16").decode("utf-16")), delimiter="\t")) == want
    assert json.loads(gzip.decompress(read("json", "--compress", "gzip"))) == want
    assert [{field.get("name"): field.text or "" for field in record} for record in ElementTree.fromstring(read("xml"))] == want


def test_arrow(rowstream):
    stream = rowstream("read", PEOPLE, "--schema", SCHEMA, "--format", "arrow", "--compress", "zstd").stdout
    table = pa.ipc.open_stream(pa.CompressedInputStream(pa.BufferReader(stream), "zstd")).read_all()
    table.validate(full=True)
    assert [str(table.schema.field(name).type) for name in ("id", "name", "balance", "active", "joined")] == ["int64", "string", "double", "bool", "date32[day]"]
    row = table.to_pylist()[5]
    assert (row["name"], row["city"], row["balance"], str(row["joined"])) == ("Zoë O'Connell", None, 5.25, "2024-02-29")


def read_arrow(rowstream, tmp_path, fields, rows, *flags):
    """Exports rows of text as Arrow, under a schema of the given fields."""
    (tmp_path / "schema.json").write_text(json.dumps({"fields": fields}))
    with (tmp_path / "in.csv").open("w", newline="") as file:
        csv.writer(file).writerows([[field["name"] for field in fields], *rows])
    return rowstream("read", "in.csv", "--schema", "schema.json", "--spelling", "exact", "--format", "arrow", *flags)


def test_arrow_warns_of_the_numbers_that_python_does_not_get_back(rowstream, tmp_path):
    texts = ["1.50", "0.1", "1e3", "0.30000000000000004", "12345678901234567.89", "0.10000000000000001", "1e-400", "1e23"]
    done = read_arrow(rowstream, tmp_path, [{"name": "n", "type": "number"}], [[text] for text in texts])
    got = pa.ipc.open_stream(done.stdout).read_all()["n"].to_pylist()
    assert got == [float(text) for text in texts]
    changed = [text for text, value in zip(texts, got) if Decimal(repr(value)) != Decimal(text)]
    assert f"rounded_number, {len(changed)} times" in done.stderr.decode()
    assert changed[0] in done.stderr.decode()


def test_arrow_exact_types(rowstream, tmp_path):
    # Each column has a field, a text, and the type and the value that it must have.
    columns = {
        "amount": ({"type": "number"}, "-12345678901234567.89", pa.decimal128(38, 9), Decimal("-12345678901234567.89")),
        "long": ({"type": "integer"}, str(2**70), pa.decimal128(38, 0), Decimal(2**70)),
        "opens": ({"type": "time"}, "09:00:00.25", pa.time64("us"), time(9, 0, 0, 250000)),
        "placed": ({"type": "datetime"}, "1969-12-31T23:59:59.5", pa.timestamp("us"), datetime(1969, 12, 31, 23, 59, 59, 500000)),
        "took": ({"type": "duration"}, "P1DT1.5S", pa.duration("us"), timedelta(days=1, seconds=1.5)),
        "tags": ({"type": "list"}, 'a"b,é', pa.list_(pa.string()), ['a"b', "é"]),
        "days": ({"type": "list", "itemType": "date"}, "2024-02-29", pa.list_(pa.date32()), [date(2024, 2, 29)]),
        "stops": ({"type": "list", "itemType": "time"}, "09:00:00,10:30:00", pa.list_(pa.time64("us")), [time(9), time(10, 30)]),
        "counts": ({"type": "array"}, "[1,null,-3]", pa.list_(pa.int64()), [1, None, -3]),
        "prices": ({"type": "list", "itemType": "number"}, "1,0.10", pa.list_(pa.decimal128(38, 9)), [Decimal(1), Decimal("0.1")]),
    }
    fields, texts, types, values = zip(*columns.values())
    named = [{"name": "id", "type": "integer"}, *({"name": name, **field} for name, field in zip(columns, fields))]
    done = read_arrow(rowstream, tmp_path, named, [[1, *texts], [2, *[""] * len(texts)]], "--exact-types")
    assert b"warning" not in done.stderr
    table = pa.ipc.open_stream(done.stdout).read_all()
    table.validate(full=True)
    assert table.schema.types == [pa.int64(), *types]
    want = [(1, *values), (2, *[None] * len(values))]
    assert [tuple(row.values()) for row in table.to_pylist()] == want
    assert duckdb.from_arrow(table).fetchall() == want
    assert pl.read_ipc_stream(done.stdout).rows() == want
