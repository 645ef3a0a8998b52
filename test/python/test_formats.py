"""Reads each format with a reader from another project."""

import csv
import gzip
import io
import json
from xml.etree import ElementTree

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
