"""A PySpark data source that reads a rowstream dataset in parallel, as Arrow.

    spark.dataSource.register(RowstreamSource)
    spark.read.format("rowstream").option("addr", "127.0.0.1:50051").option("partitions", 8).load("people")

The option `where` is a filter for the servers to apply.
"""

from collections.abc import Iterator

import grpc
import pyarrow as pa
from pyspark.sql.datasource import DataSource, DataSourceReader, InputPartition
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import StructType

from rowstream.v1 import format_pb2, query_pb2, record_service_pb2 as pb, record_service_pb2_grpc, source_pb2


class Chunks:
    """An export as a file, which fails unless the stream ends with its summary."""

    closed = False

    def __init__(self, responses: Iterator[pb.ExportRecordsResponse]) -> None:
        self.responses, self.unread = responses, memoryview(b"")
        self.complete = False

    def read(self, size: int) -> bytes | memoryview:
        pieces = []
        while size > len(self.unread) and not self.complete:
            pieces.append(self.unread)
            size -= len(self.unread)
            response = next(self.responses, None)
            if response is None:
                raise EOFError("the export ended without a summary")
            self.unread, self.complete = memoryview(response.data), response.HasField("summary")
        last, self.unread = self.unread[:size], self.unread[size:]
        return b"".join([*pieces, last]) if pieces else last


def export(addr: str, request: pb.ExportRecordsRequest) -> Iterator[pa.RecordBatch]:
    """Yields an empty batch, for its schema, and then the records."""
    with grpc.insecure_channel(addr) as channel:
        chunks = Chunks(record_service_pb2_grpc.RecordServiceStub(channel).ExportRecords(request))
        batches = pa.ipc.open_stream(pa.PythonFile(chunks, mode="r"))
        yield pa.RecordBatch.from_pylist([], batches.schema)
        yield from batches
        chunks.read(1)


class RowstreamSource(DataSource):
    @classmethod
    def name(cls) -> str:
        return "rowstream"

    def split(self, parts: int) -> list[pb.ExportRecordsRequest]:
        query = query_pb2.Query(steps=[query_pb2.Step(filter=self.options["where"])] if "where" in self.options else [])
        dataset = source_pb2.DatasetSource(name=self.options["path"], version=int(self.options.get("version", 0)))
        with grpc.insecure_channel(self.options["addr"]) as channel:
            stub = record_service_pb2_grpc.RecordServiceStub(channel)
            split = stub.PartitionRead(pb.PartitionReadRequest(dataset=dataset, query=query, max_partitions=parts))
        # Spark asks for the schema first, and the parts must be of the same version.
        self.options["version"] = str(split.sources[0].dataset.version)
        arrow = format_pb2.Format(arrow=format_pb2.ArrowFormat())
        return [pb.ExportRecordsRequest(source=source, query=query, format=arrow) for source in split.sources]

    def schema(self) -> StructType:
        request = self.split(1)[0]
        request.source.dataset.partition.end_offset = 0
        return from_arrow_schema(next(export(self.options["addr"], request)).schema)

    def reader(self, schema: StructType) -> DataSourceReader:
        requests = self.split(int(self.options.get("partitions", 4)))
        return RowstreamReader(self.options["addr"], [request.SerializeToString() for request in requests])


class RowstreamReader(DataSourceReader):
    def __init__(self, addr: str, requests: list[bytes]) -> None:
        self.addr, self.requests = addr, requests

    def partitions(self) -> list[InputPartition]:
        return [InputPartition(request) for request in self.requests]

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        return export(self.addr, pb.ExportRecordsRequest.FromString(partition.value))
