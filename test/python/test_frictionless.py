"""Holds validation against the frictionless package and its published cases."""

import csv
import json
import random
from decimal import Decimal

import frictionless
import pytest
from conftest import ROOT

PUBLIC = ROOT.parent / "shared" / "cases" / "public" / "frictionless"
CASES = sorted(path.name for path in (PUBLIC / "cases").iterdir())
KINDS = {"type": "type-error", "unique": "unique-error", "primary_key": "primary-key", "foreign_key": "foreign-key", "too_many_fields": "extra-cell"}


def faults(rowstream, *args):
    result = rowstream("validate", "--json", *args)
    found = [json.loads(line) for line in result.stdout.splitlines()]
    return result, {(fault["line"], KINDS.get(fault["code"], "constraint-error")) for fault in found}


# What rowstream does on purpose where the package reports an error: docs/schemas.md lists it.
WARNED = {"blank-label": "renamed_column", "duplicate-label": "renamed_column", "missing-cell": "short_record"}


@pytest.mark.parametrize("name", CASES)
def test_case(rowstream, name):
    case = PUBLIC / "cases" / name
    expected = json.loads((case / "expected.json").read_text())
    errors, options = expected["errors"], expected["options"]
    args = [case / "data.csv"]
    if (case / "schema.json").exists():
        args += ["--schema", case / "schema.json"]
    if "encoding" in options:
        args += ["--encoding", options["encoding"]]
    result, got = faults(rowstream, *args)
    kinds = {kind for _, _, kind in errors}

    if name == "extra-label":
        assert b"extra_column" in result.stderr
    elif kinds & {"extra-label", "missing-label", "incorrect-label"}:
        assert b"the columns do not fit" in result.stderr
    elif kinds & {"encoding-error", "source-error"}:
        assert rowstream("upload", "t", *args).returncode == 1
    else:
        for kind in kinds & WARNED.keys():
            assert WARNED[kind].encode() in result.stderr
        blank = {row for row, _, kind in errors if kind == "blank-row"}
        want = {(row, kind) for row, _, kind in errors if kind not in WARNED and row not in blank}
        if name == "primary-key-composite":
            want.add((4, "constraint-error"))  # The specification makes a key's fields required.
        assert want <= got if "limit_errors" in options else want == got


def test_cells(rowstream, tmp_path):
    for line in (PUBLIC / "cells.jsonl").read_text().splitlines():
        cell = json.loads(line)
        (tmp_path / "s.json").write_text(json.dumps({"fields": [{"name": "v", "type": cell["type"], "format": cell["format"], **cell["options"]}]}))
        (tmp_path / "t.json").write_text(json.dumps({"v": cell["cell"]}))
        result = rowstream("read", "t.json", "--schema", "s.json", "--spelling", "exact", "--out-header=false")
        assert (result.returncode == 0) == cell["valid"], (cell, result.stderr)
        if cell["valid"] and cell["type"] in ("integer", "number"):
            assert Decimal(result.stdout.decode()) == Decimal(cell["value"].strip("Decimal()'")), cell


FIELDS = [
    ({"type": "integer", "constraints": {"minimum": 0, "maximum": 50}}, ["0", "007", "50", "51", "-1", "1.5", "x"]),
    ({"type": "number", "decimalChar": ",", "groupChar": ".", "constraints": {"maximum": 2000}}, ["1.234,5", "2.000,01", "0,5", "1e3", "a"]),
    ({"type": "boolean", "trueValues": ["yes"], "falseValues": ["no"]}, ["yes", "no", "true"]),
    ({"type": "string", "constraints": {"required": True, "minLength": 2, "pattern": "[a-zé]+"}}, ["ab", "é", "éé", "a1"]),
    ({"type": "string", "format": "email"}, ["a@example.com", "a@", "a b@example.com"]),
    ({"type": "string", "format": "uuid"}, ["9b2c1f3e-7a4d-4c5b-8e6f-0a1b2c3d4e5f", "9b2c"]),
    ({"type": "string", "constraints": {"enum": ["a", "b"]}}, ["a", "b", "A"]),
    ({"type": "date", "format": "%d/%m/%Y"}, ["29/02/2024", "29/02/2023", "1/2/2024", "2024-01-01"]),
    ({"type": "date", "constraints": {"minimum": "2024-01-01"}}, ["2024-01-01", "2023-12-31", "2024-13-01"]),
    ({"type": "time"}, ["23:59:59", "25:00:00", "9:00"]),
    ({"type": "datetime"}, ["2024-01-01T10:00:00Z", "2024-01-01T10:00:00.5+01:00", "2024-01-01"]),
    ({"type": "year", "constraints": {"maximum": 2030}}, ["2024", "2031", "24"]),
    ({"type": "yearmonth"}, ["2024-12", "2024-13"]),
    ({"type": "duration"}, ["P1DT2H", "P1M1Y", "1h"]),
    ({"type": "object"}, ['{"a": 1}', "[]", "{"]),
    ({"type": "array", "constraints": {"maxLength": 1}}, ["[1]", "[1, 2]", "{}"]),
    ({"type": "geopoint"}, ["10.5, 20", "200, 0", "1"]),
]


@pytest.mark.parametrize("seed", range(8))
def test_generated_tables_have_the_same_faults(rowstream, tmp_path, seed):
    rng = random.Random(seed)
    chosen = rng.sample(FIELDS, 9)
    schema = {"missingValues": ["", "NA"], "fields": [{"name": "id", "type": "integer"}] + [{"name": f"f{i}", **field} for i, (field, _) in enumerate(chosen)]}
    with open(tmp_path / "t.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(field["name"] for field in schema["fields"])
        writer.writerows([n] + [rng.choice([*cells, "", "NA"]) for _, cells in chosen] for n in range(150))
    (tmp_path / "s.json").write_text(json.dumps(schema))

    resource = frictionless.Resource(path="t.csv", basepath=str(tmp_path), encoding="utf-8", schema=frictionless.Schema.from_descriptor(schema))
    want = {tuple(error) for error in resource.validate(limit_errors=10_000).flatten(["rowNumber", "fieldName", "type"])}
    found = map(json.loads, rowstream("validate", "t.csv", "--schema", "s.json", "--spelling", "exact", "--json").stdout.splitlines())
    assert want
    assert {(fault["line"], fault["column"], KINDS.get(fault["code"], "constraint-error")) for fault in found} == want
