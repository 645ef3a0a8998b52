"""Reads rowstream's JSON Lines as typed values, and compares them with DuckDB's."""

import json
import math
import re
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

from differential.model import Kind, Row, Value

# Floats may differ by this much, as a share of their size or, near zero, outright. All else must be equal.
FLOAT_TOLERANCE = 1e-10

ITEM_KINDS = {Kind.TEXTS: Kind.TEXT, Kind.INTEGERS: Kind.INTEGER}
NUMBER = r"(\d+(?:\.\d+)?)"
# A cell of the file keeps its ISO 8601, and a computed duration has units.
ISO_DURATION = re.compile(rf"(-?)P(?:{NUMBER}D)?(?:T(?:{NUMBER}H)?(?:{NUMBER}M)?(?:{NUMBER}S)?)?")
ISO_SECONDS = ["86400", "3600", "60", "1"]
UNIT_DURATION = re.compile(rf"(-?)(?=\d)(?:{NUMBER}h)?(?:{NUMBER}m)?(?:{NUMBER}s)?(?:{NUMBER}ms)?(?:{NUMBER}µs)?")
UNIT_SECONDS = ["3600", "60", "1", "0.001", "0.000001"]


def parse_json(text: str) -> Value:
    value: Value = json.loads(text, parse_float=Decimal)
    return value


def parse_rows(output: bytes) -> list[Row]:
    return [json.loads(line, parse_float=Decimal) for line in output.splitlines()]


def parse_duration(text: str) -> timedelta:
    for pattern, units in ((ISO_DURATION, ISO_SECONDS), (UNIT_DURATION, UNIT_SECONDS)):
        found = pattern.fullmatch(text)
        if found:
            sign, *counts = found.groups("0")
            microseconds = sum(Decimal(count) * Decimal(unit) for count, unit in zip(counts, units)) * 1_000_000
            if microseconds % 1 == 0:
                return timedelta(microseconds=int(sign + str(int(microseconds))))
    raise ValueError(f"{text!r} is not a duration of whole microseconds")


def parse_datetime(text: str) -> datetime:
    if "T" not in text:
        raise ValueError(f"{text!r} has no time of day")
    value = datetime.fromisoformat(text)
    return value.astimezone(timezone.utc).replace(tzinfo=None) if value.tzinfo else value


def agrees(kind: Kind, printed: Value, expected: Value) -> bool:
    """Says whether rowstream printed DuckDB's value, and in the JSON type and the form of its kind."""
    if printed is None or expected is None:
        return printed is expected
    if kind in ITEM_KINDS:
        # A computed list is a cell without a type, which holds JSON.
        items = parse_json(printed) if isinstance(printed, str) else printed
        if not isinstance(items, list) or not isinstance(expected, list) or len(items) != len(expected):
            return False
        return all(agrees(ITEM_KINDS[kind], item, want) for item, want in zip(items, expected))
    match kind, printed:
        case Kind.BOOLEAN, bool():
            return printed is expected
        case _, bool():
            return False
        case Kind.INTEGER, int():
            return printed == expected
        case Kind.DECIMAL, int() | Decimal():
            return printed == expected
        case Kind.FLOAT, int() | Decimal() if isinstance(expected, int | float | Decimal):
            return math.isclose(printed, expected, rel_tol=FLOAT_TOLERANCE, abs_tol=FLOAT_TOLERANCE)
        case Kind.TEXT, str():
            return printed == expected
        case Kind.DATE, str():
            return date.fromisoformat(printed) == expected
        case Kind.TIME, str():
            return time.fromisoformat(printed) == expected
        case Kind.DATETIME, str():
            return parse_datetime(printed) == expected
        case Kind.DURATION, str():
            return parse_duration(printed) == expected
        case _:
            return False


def first_difference(kind: Kind, printed: list[Value], expected: list[Value]) -> str | None:
    """Describes the first row in which two columns differ, if there is one."""
    if len(printed) != len(expected):
        return f"rowstream has {len(printed)} rows, and DuckDB {len(expected)}"
    for row, (ours, theirs) in enumerate(zip(printed, expected)):
        try:
            if not agrees(kind, ours, theirs):
                return f"in row {row}, rowstream has {ours!r} and DuckDB {theirs!r}"
        except ValueError as error:
            return f"in row {row}, rowstream has {ours!r} and DuckDB {theirs!r}: {error}"
    return None
