"""Random typed expressions and queries give DuckDB's answers. docs/from-sql.md lists the deliberate differences."""

import re
import shlex
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import duckdb
import pytest
from differential import table
from differential.compare import first_difference, parse_rows
from differential.expressions import Generator
from differential.forms import FORMS
from differential.model import SEEDS, Expression, Kind, Program, Value
from differential.queries import QueryBuilder

DIFFERENCES = (Path(__file__).parent / "differential" / "differences.sql").read_text()
SOURCE = ["table.csv", "--schema", "schema.json"]

# These are the numbers for each seed.
FILTERS = 400
QUERIES = 100
# The expressions of one call share a bound on their size.
EXPRESSIONS_PER_CALL = 100


@pytest.fixture(params=SEEDS, ids="seed {}".format)
def rng(request: pytest.FixtureRequest) -> Random:
    return Random(request.param)


@pytest.fixture
def database(rng: Random, tmp_path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """Puts one random table into DuckDB, and into the directory in which rowstream runs."""
    rows = table.random_rows(rng)
    table.write_files(rows, tmp_path, rng)
    with duckdb.connect(config={"threads": 1}) as connection:
        # On so few rows the optimizer costs more than it saves, and the answers are DuckDB's plainest without it.
        connection.execute("PRAGMA disable_optimizer")
        connection.execute(DIFFERENCES)
        table.load(rows, connection)
        yield connection


def in_calls(expressions: list[Expression]) -> Iterator[list[Expression]]:
    for start in range(0, len(expressions), EXPRESSIONS_PER_CALL):
        yield expressions[start : start + EXPRESSIONS_PER_CALL]


def evaluate(database: duckdb.DuckDBPyConnection, expressions: list[Expression]) -> list[list[Value]]:
    """Returns DuckDB's column for each expression."""
    outputs = ", ".join(f"{expression.sql} AS e{index}" for index, expression in enumerate(expressions))
    rows = database.execute(f"SELECT {outputs} FROM source ORDER BY id").fetchall()
    return [list(column) for column in zip(*rows)]


def assert_none(failures: list[str], directory: Path) -> None:
    """Fails with the shortest failures, which are the easiest to follow."""
    if failures:
        shortest = "\n".join(sorted(failures, key=len)[:20])
        pytest.fail(f"{len(failures)} answers differ on the files in {directory}:\n{shortest}", pytrace=False)


def test_computed_columns(rng: Random, database: duckdb.DuckDBPyConnection, rowstream: Program, tmp_path: Path) -> None:
    generator = Generator(rng, table.COLUMNS)
    expressions = [generator.apply(form, depth) for depth in range(1, 4) for form in FORMS]
    expressions += [generator.expression(kind, 3) for kind in Kind for _ in range(75)]
    failures = []
    values: list[Value] = []
    for call in in_calls(expressions):
        flags = [f"--compute=e{index}={expression.cel}" for index, expression in enumerate(call)]
        done = rowstream("read", *SOURCE, "--format", "jsonl", *flags)
        if done.returncode != 0:
            failures.append(done.stderr.decode())
            continue
        rows = parse_rows(done.stdout)
        for index, (expression, expected) in enumerate(zip(call, evaluate(database, call))):
            values += expected
            difference = first_difference(expression.kind, [row[f"e{index}"] for row in rows], expected)
            if difference:
                failures.append(f"{expression.cel}: {difference}")
    assert_none(failures, tmp_path)
    assert len(values) > 1000 * table.ROWS
    assert 0.1 < values.count(None) / len(values) < 0.4


def test_filters(
    rng: Random, database: duckdb.DuckDBPyConnection, rowstream: Program, server: SimpleNamespace, tmp_path: Path
) -> None:
    # A request to a server takes a fraction of the time of a command.
    stored = rowstream("copy", *SOURCE, "dataset:source", "--addr", server.addr)
    assert stored.returncode == 0, stored.stderr
    client = build_opener(ProxyHandler({}))
    generator = Generator(rng, table.COLUMNS)
    conditions = [generator.expression(Kind.BOOLEAN, rng.randint(1, 3)) for _ in range(FILTERS)]
    failures = []
    selective = 0
    for call in in_calls(conditions):
        for condition, verdicts in zip(call, evaluate(database, call)):
            expected = {position for position, verdict in enumerate(verdicts) if verdict}
            selective += 0 < len(expected) < table.ROWS
            parameters = urlencode({"where": condition.cel, "select": "id", "format": "csv"})
            try:
                with client.open(f"{server.web}/v1/datasets/source?{parameters}", timeout=60) as response:
                    kept = [int(line) for line in response.readlines()[1:]]
            except HTTPError as error:
                failures.append(f"{condition.cel}: {error.read().decode()}")
                continue
            if kept != sorted(expected):
                failures.append(f"{condition.cel}: the verdicts differ in the rows {sorted(expected ^ set(kept))}")
    assert_none(failures, tmp_path)
    assert selective > 0.7 * FILTERS


def test_queries(rng: Random, database: duckdb.DuckDBPyConnection, rowstream: Program, tmp_path: Path) -> None:
    failures = []
    values: list[Value] = []
    with_several_rows = 0
    queries = [QueryBuilder(rng).build(rng.randint(1, 5)) for _ in range(QUERIES)]
    with ThreadPoolExecutor(max_workers=2) as pool:
        runs = pool.map(lambda query: rowstream("read", *SOURCE, "--format", "jsonl", *query.flags), queries)
    for query, done in zip(queries, runs):
        rows = parse_rows(done.stdout)
        names = [column.name for column in query.columns]
        if done.returncode != 0 or any(list(row) != names for row in rows):
            failures.append(f"{shlex.join(query.flags)}: {done.stderr.decode() or 'the columns differ'}")
            continue
        answer = database.execute(query.sql).fetchall()
        with_several_rows += len(answer) > 1
        for index, column in enumerate(query.columns):
            expected = [row[index] for row in answer]
            if column not in table.COLUMNS:
                values += expected
            difference = first_difference(column.kind, [row[column.name] for row in rows], expected)
            if difference:
                failures.append(f"{shlex.join(query.flags)}: for {column.name}, {difference}")
                break
    assert_none(failures, tmp_path)
    assert with_several_rows > 0.6 * QUERIES
    assert values.count(None) / len(values) < 0.3


def test_manual_names_every_difference() -> None:
    page = (Path(__file__).parents[2] / "docs" / "from-sql.md").read_text()
    macros = re.findall(r"CREATE MACRO (\w+)", DIFFERENCES)
    assert macros
    assert [name for name in macros if f"`{name}`" not in page] == []
