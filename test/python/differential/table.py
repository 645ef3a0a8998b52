"""A random table with two columns of each type, as a CSV file with a schema and as a table in DuckDB."""

import csv
import json
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from pathlib import Path
from random import Random

import duckdb
import pyarrow as pa

from differential.model import Column, Kind, Row, Value

ROWS = 60
NULL_SHARE = 0.12
NULL_TEXT = "NULL"
# A column draws on this many values, so that it has ties, and groups of more than one record.
POOL_SIZE = 14

# Some of these look like numbers, and must stay text. The last has a combining accent.
TEXTS = [
    "", "a", "A", "b", "ab", "abc", "banana", " a b ", "\tab", "a,b,,c", 'say "a"', "a\nb", "007", "7", "10", "9",
    "1.50", "Zoë", "ÉCOLE", "价格", "a🙂b", "e\u0301a",
]
WORDS = ["a", "b", "ab", "A", "7", "007", "Zoë"]
# These are the ends of months, of years and of weeks that span two years, and days around leap days and 1970.
EDGE_DATES = [
    date(1900, 2, 28), date(1969, 12, 31), date(1970, 1, 1), date(2000, 2, 29), date(2021, 1, 3), date(2023, 3, 31),
    date(2023, 12, 31), date(2024, 1, 1), date(2024, 1, 31), date(2024, 2, 29), date(2024, 12, 30),
]


def random_integer(rng: Random) -> int:
    return rng.choice([rng.randint(-3, 7), rng.randint(-999, 999)])


def random_decimal(rng: Random) -> Decimal:
    coefficient = rng.choice([rng.randint(-6, 20) * 5, rng.randint(-999, 9999)])
    return Decimal(coefficient).scaleb(-rng.randint(1, 3))


def random_date(rng: Random) -> date:
    return rng.choice([rng.choice(EDGE_DATES), date(2024, 1, 1) + timedelta(days=rng.randint(-500, 500))])


def random_time(rng: Random) -> time:
    anytime = time(rng.randrange(24), rng.randrange(60), rng.randrange(60), rng.choice([0, 250_000, 123_456]))
    return rng.choice([time(0), time(9), time(23, 59, 59), anytime, anytime, anytime])


def random_duration(rng: Random) -> timedelta:
    unit = rng.choice([0.25, 1, 60, 1800, 86400])
    return timedelta(seconds=unit * rng.randint(-10, 40))


RANDOM_VALUE: dict[Kind, Callable[[Random], Value]] = {
    Kind.INTEGER: random_integer,
    Kind.DECIMAL: random_decimal,
    Kind.FLOAT: lambda rng: float(random_decimal(rng)),
    Kind.TEXT: lambda rng: rng.choice(TEXTS),
    Kind.BOOLEAN: lambda rng: rng.random() < 0.5,
    Kind.DATE: random_date,
    Kind.TIME: random_time,
    Kind.DATETIME: lambda rng: datetime.combine(random_date(rng), random_time(rng)),
    Kind.DURATION: random_duration,
    Kind.TEXTS: lambda rng: [rng.choice(WORDS) for _ in range(rng.randint(1, 3))],
    Kind.INTEGERS: lambda rng: [rng.randint(-2, 11) for _ in range(rng.randint(1, 3))],
}

SCHEMA_TYPES = {
    Kind.INTEGER: {"type": "integer"},
    Kind.DECIMAL: {"type": "number"},
    Kind.FLOAT: {"type": "number"},
    Kind.TEXT: {"type": "string"},
    Kind.BOOLEAN: {"type": "boolean"},
    Kind.DATE: {"type": "date"},
    Kind.TIME: {"type": "time"},
    Kind.DATETIME: {"type": "datetime"},
    Kind.DURATION: {"type": "duration"},
    Kind.TEXTS: {"type": "list"},
    Kind.INTEGERS: {"type": "list", "itemType": "integer"},
}

# The integers and decimals are wide, so that DuckDB's do not overflow.
SQL_TYPES = {
    Kind.INTEGER: "HUGEINT",
    Kind.DECIMAL: "DECIMAL(20, 3)",
    Kind.FLOAT: "DOUBLE",
    Kind.TEXT: "VARCHAR",
    Kind.BOOLEAN: "BOOLEAN",
    Kind.DATE: "DATE",
    Kind.TIME: "TIME",
    Kind.DATETIME: "TIMESTAMP",
    Kind.DURATION: "INTERVAL",
    Kind.TEXTS: "VARCHAR[]",
    Kind.INTEGERS: "HUGEINT[]",
}

COLUMNS = [Column(f"{kind.name.lower()}_{number}", kind) for kind in Kind for number in (1, 2)]


def random_rows(rng: Random) -> list[Row]:
    """Returns the rows of a table. Each has an id, which is its position, and the last has nothing else."""
    rows: list[Row] = [{"id": position} for position in range(ROWS)]
    for kind in Kind:
        pool = [RANDOM_VALUE[kind](rng) for _ in range(POOL_SIZE)]
        for column in COLUMNS:
            if column.kind == kind:
                for row in rows:
                    is_null = row is rows[-1] or rng.random() < NULL_SHARE
                    row[column.name] = None if is_null else rng.choice(pool)
    return rows


def spell_duration(value: timedelta, rng: Random) -> str:
    sign = "-" if value < timedelta(0) else ""
    length = abs(value)
    hours, seconds = divmod(length.total_seconds() % 86400, 3600)
    in_seconds = f"PT{length.total_seconds():.2f}S"
    in_parts = f"P{length.days}DT{hours:.0f}H{seconds:g}S"
    return sign + rng.choice([in_seconds, in_parts])


def spell_cell(value: Value, rng: Random) -> str:
    """Spells a value in one of several ways, so that cells can be equal though their texts are not."""
    match value:
        case None:
            return NULL_TEXT
        case bool():
            return str(value).lower()
        case Decimal():
            return rng.choice([f"{value.normalize():f}", f"{value:.3f}"])
        case float():
            return f"{value:e}"
        case datetime():
            in_utc = value.replace(tzinfo=timezone.utc)
            elsewhere = in_utc.astimezone(timezone(timedelta(minutes=rng.choice([-480, 60, 330]))))
            return rng.choice([value.isoformat(), value.isoformat() + "Z", elsewhere.isoformat()])
        case timedelta():
            return spell_duration(value, rng)
        case list():
            return ",".join(map(str, value))
        case _:
            return str(value)


def write_files(rows: list[Row], directory: Path, rng: Random) -> None:
    """Writes table.csv and schema.json."""
    with (directory / "table.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(rows[0])
        writer.writerows([spell_cell(value, rng) for value in row.values()] for row in rows)
    fields = [{"name": column.name, **SCHEMA_TYPES[column.kind]} for column in COLUMNS]
    schema = {"missingValues": [NULL_TEXT], "fields": [{"name": "id", "type": "integer"}, *fields]}
    (directory / "schema.json").write_text(json.dumps(schema))


def load(rows: list[Row], database: duckdb.DuckDBPyConnection) -> None:
    """Makes the table `source` from the values themselves, so that DuckDB's answers owe nothing to the file."""
    casts = ", ".join(f"{column.name}::{SQL_TYPES[column.kind]} AS {column.name}" for column in COLUMNS)
    database.from_arrow(pa.Table.from_pylist(rows)).select(f"id, {casts}").create("source")
