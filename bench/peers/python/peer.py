"""The peers that run in Python. All but the server do their job once for each line of input.

usage: peer.py KIND ARGUMENT...
"""

import csv
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pyarrow as pa

sys.path += [str(Path(__file__).resolve().parents[3] / "examples" / name) for name in ("python", "spark")]


def work(run: Callable[[], object], check: Callable[[], object] = str) -> None:
    for line in sys.stdin:
        print((run if line == "run\n" else check)(), flush=True)


def duckdb_task(task: str, path: str, out: str) -> None:
    import duckdb

    db = duckdb.connect(config={"temp_directory": out + ".spill", **({"memory_limit": "256MB"} if task == "sort" else {})})
    db.execute("SET enable_progress_bar = false")
    query = {
        "filter": "SELECT * FROM read_csv($1) WHERE salary > 100000 AND department = 'Engineering'",
        "group": "SELECT department, count(*), avg(salary), stddev_pop(salary) FROM read_csv($1) GROUP BY 1 ORDER BY 1",
        "top": "SELECT * FROM read_csv($1) ORDER BY salary DESC, id LIMIT 10",
        "json": "SELECT * FROM read_csv($1, all_varchar = true)",
        "sort": "SELECT * FROM read_csv($1) ORDER BY salary DESC, name",
        # As a timestamp, paid_at would cost DuckDB two conversions, and come out with a space for its T.
        "year": "SELECT * FROM read_csv($1, types = {paid_at: 'VARCHAR'}) WHERE year(placed) = 2023",
        "total": "SELECT *, round(price * quantity, 2) AS total FROM read_csv($1, types = {paid_at: 'VARCHAR'})",
        "month": "SELECT date_trunc('month', placed)::DATE, round(sum(price), 2) FROM read_csv($1) GROUP BY 1 ORDER BY 1",
    }[task].replace("$1", f"'{path}'")
    work(lambda: db.execute(f"COPY ({query}) TO '{out}' (FORMAT {'json' if task == 'json' else 'csv'})").fetchall())


def duckdb_load(table: str, path: str, out: str) -> None:
    import duckdb

    def load() -> None:
        with duckdb.connect(out) as db:
            db.execute(f"SET enable_progress_bar = false; {table}; COPY employees FROM '{path}' (HEADER, STORE_REJECTS true); CHECKPOINT")

    def check() -> str:
        with duckdb.connect(out) as db:
            return " ".join(map(str, db.execute("SELECT count(*), sum(salary) FROM employees").fetchall()[0]))

    work(load, check)


def polars_task(task: str, path: str, out: str) -> None:
    import polars as pl

    salary = pl.col("salary")
    queries: dict[str, Callable[[pl.LazyFrame], pl.LazyFrame]] = {
        "filter": lambda rows: rows.filter(salary > 100000, pl.col("department") == "Engineering"),
        "group": lambda rows: rows.group_by("department").agg(n=pl.len(), mean=salary.mean(), deviation=salary.std(ddof=0)).sort("department"),
        "sort": lambda rows: rows.sort("salary", "name", descending=[True, False]),
    }
    work(lambda: queries[task](pl.scan_csv(path)).sink_csv(out))


def flight_server(addr: str, path: str) -> None:
    import pyarrow as pa
    import pyarrow.csv
    import pyarrow.flight

    with open(path, encoding="utf-8") as file:
        types = dict.fromkeys(next(csv.reader(file)), pa.string())
        quoted = '"' in file.read(1 << 20)

    class Server(pa.flight.FlightServerBase):  # type: ignore[misc]
        def do_get(self, context: pa.flight.ServerCallContext, ticket: pa.flight.Ticket) -> pa.flight.RecordBatchStream:
            parse, convert = pa.csv.ParseOptions(newlines_in_values=quoted), pa.csv.ConvertOptions(column_types=types)
            return pa.flight.RecordBatchStream(pa.csv.open_csv(path, parse_options=parse, convert_options=convert))

    Server("grpc://" + addr).serve()


def tally(batches: Iterable["pa.RecordBatch"]) -> str:
    records = length = 0
    for batch in batches:
        records += batch.num_rows
        for column in batch.columns:
            offsets = memoryview(column.buffers()[1]).cast("i") if len(column) else [0]
            length += offsets[len(column)] - offsets[0]
    return f"{records} {length}"


def flight_client(addr: str, *_: str) -> None:
    import pyarrow.flight

    client = pyarrow.flight.connect("grpc://" + addr)
    work(lambda: tally(chunk.data for chunk in client.do_get(pyarrow.flight.Ticket(b""))))


def arrow_client(addr: str, mount: str, path: str) -> None:
    from rowstream.v1 import format_pb2, record_service_pb2, source_pb2
    from rowstream_source import export

    source = source_pb2.Source(file=source_pb2.FileSource(mount=mount, path=path))
    work(lambda: tally(export(addr, record_service_pb2.ExportRecordsRequest(source=source, format=format_pb2.Format(arrow=format_pb2.ArrowFormat())))))


def records_client(addr: str, mount: str, path: str) -> None:
    import grpc
    from rowstream.v1 import record_service_pb2, record_service_pb2_grpc, source_pb2

    stub = record_service_pb2_grpc.RecordServiceStub(grpc.insecure_channel(addr))

    def read() -> str:
        records = length = 0
        for response in stub.ReadRecords(record_service_pb2.ReadRecordsRequest(source=source_pb2.Source(file=source_pb2.FileSource(mount=mount, path=path)))):
            for record in response.records:
                records += 1
                length += sum(map(len, record.fields))
        return f"{records} {length}"

    work(read)


KINDS: dict[str, Callable[..., None]] = {
    "duckdb": duckdb_task, "load": duckdb_load, "polars": polars_task,
    "flight-server": flight_server, "flight": flight_client, "arrow": arrow_client, "records": records_client,
}

if __name__ == "__main__":
    try:
        KINDS[sys.argv[1]](*sys.argv[2:])
    except Exception:
        traceback.print_exc()
        os._exit(1)  # An ordinary exit waits for gRPC's threads.
