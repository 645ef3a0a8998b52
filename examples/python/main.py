"""Uploads a file with a schema, shows what is refused, and reads the rest back.

usage: main.py ADDR DATASET FILE SCHEMA FILTER
"""

import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import grpc
import polars as pl
from google.protobuf import any_pb2
from grpc_status import rpc_status

from rowstream.v1 import format_pb2, query_pb2, record_service_pb2 as pb, rules_pb2, source_pb2, summary_pb2
from rowstream.v1.record_service_pb2_grpc import RecordServiceStub


def upload(start: pb.UploadStart, file: Path) -> Iterator[pb.UploadRecordsRequest]:
    """gRPC takes the next chunk only when the server has room for it."""
    yield pb.UploadRecordsRequest(start=start)
    with file.open("rb") as content:
        while chunk := content.read(256 * 1024):
            yield pb.UploadRecordsRequest(data=chunk)
    yield pb.UploadRecordsRequest(finish=pb.UploadFinish())


def store(stub: RecordServiceStub, dataset: str, file: Path, schema: Path) -> None:
    rules = rules_pb2.Rules(schema_json=schema.read_text(encoding="utf-8"))
    start = pb.UploadStart(dataset=dataset, mode=pb.WRITE_MODE_REPLACE, rules=rules)
    try:
        stub.UploadRecords(upload(start, file))
    except grpc.RpcError as error:
        status = rpc_status.from_call(error) if isinstance(error, grpc.Call) else None
        details: list[any_pb2.Any] = list(status.details) if status else []
        rejections = [summary_pb2.Rejection.FromString(d.value) for d in details if d.Is(summary_pb2.Rejection.DESCRIPTOR)]
        if not rejections:
            raise
        for rejection in rejections:
            print(f"line {rejection.line}, column {rejection.column}: {rejection.message}", file=sys.stderr)
        # Nothing was stored. This time, keep the good rows.
        start.rules.on_invalid = rules_pb2.ON_INVALID_SKIP
        summary = stub.UploadRecords(upload(start, file)).summary
        print(f"stored {summary.record_count}, rejected {summary.rejected_count}", file=sys.stderr)


def read(stub: RecordServiceStub, source: source_pb2.Source, test: str) -> None:
    """The server sends no faster than this loop takes."""
    complete = False
    for response in stub.ReadRecords(pb.ReadRecordsRequest(source=source, query=query_pb2.Query(steps=[query_pb2.Step(filter=test)]))):
        for record in response.records:
            print(json.dumps([None if i in record.nulls else field for i, field in enumerate(record.fields)], ensure_ascii=False))
        complete = response.HasField("summary")
    if not complete:
        raise EOFError("the read ended without a summary")


def data_frame(stub: RecordServiceStub, source: source_pb2.Source) -> pl.DataFrame:
    file, complete = io.BytesIO(), False
    for response in stub.ExportRecords(pb.ExportRecordsRequest(source=source, format=format_pb2.Format(arrow=format_pb2.ArrowFormat()))):
        file.write(response.data)
        complete = response.HasField("summary")
    if not complete:
        raise EOFError("the export ended without a summary")
    return pl.read_ipc_stream(file.getvalue())


def main(addr: str, dataset: str, file: str, schema: str, test: str) -> None:
    with grpc.insecure_channel(addr) as channel:
        stub, source = RecordServiceStub(channel), source_pb2.Source(dataset=source_pb2.DatasetSource(name=dataset))
        store(stub, dataset, Path(file), Path(schema))
        read(stub, source, test)
        print(data_frame(stub, source), file=sys.stderr)


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit(__doc__)
    main(*sys.argv[1:])
