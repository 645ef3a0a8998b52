import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonArray;
import com.google.protobuf.Any;
import com.google.protobuf.ByteString;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.StatusException;
import io.grpc.protobuf.StatusProto;
import io.rowstream.v1.*;
import io.rowstream.v1.Record;
import io.rowstream.v1.RecordServiceGrpc.RecordServiceBlockingV2Stub;
import java.io.EOFException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Uploads a file with a schema, shows what is refused, and reads the rest back. */
public final class Main {
  public static void main(String[] args) throws Exception {
    if (args.length != 5) {
      System.err.println("usage: Main ADDR DATASET FILE SCHEMA FILTER");
      System.exit(2);
    }
    ManagedChannel channel = Grpc.newChannelBuilder(args[0], InsecureChannelCredentials.create()).build();
    try {
      var stub = RecordServiceGrpc.newBlockingV2Stub(channel);
      store(stub, args[1], Path.of(args[2]), Path.of(args[3]));
      read(stub, args[1], args[4]);
    } finally {
      channel.shutdownNow();
    }
  }

  static void store(RecordServiceBlockingV2Stub stub, String dataset, Path file, Path schema) throws Exception {
    var start = UploadStart.newBuilder().setDataset(dataset).setMode(WriteMode.WRITE_MODE_REPLACE);
    start.getRulesBuilder().setSchemaJson(Files.readString(schema));
    try {
      upload(stub, start.build(), file);
    } catch (StatusException error) {
      List<Any> rejections = StatusProto.fromThrowable(error).getDetailsList().stream().filter(detail -> detail.is(Rejection.class)).toList();
      if (rejections.isEmpty()) {
        throw error;
      }
      for (Any detail : rejections) {
        Rejection rejection = detail.unpack(Rejection.class);
        System.err.printf("line %d, column %s: %s%n", rejection.getLine(), rejection.getColumn(), rejection.getMessage());
      }
      // Nothing was stored. This time, keep the good rows.
      start.getRulesBuilder().setOnInvalid(OnInvalid.ON_INVALID_SKIP);
      Summary summary = upload(stub, start.build(), file).getSummary();
      System.err.printf("stored %d, rejected %d%n", summary.getRecordCount(), summary.getRejectedCount());
    }
  }

  /** A write waits until the server has room, and fails once the server has ended the call. */
  static UploadRecordsResponse upload(RecordServiceBlockingV2Stub stub, UploadStart start, Path file) throws Exception {
    var call = stub.uploadRecords();
    try (InputStream in = Files.newInputStream(file)) {
      boolean open = call.write(UploadRecordsRequest.newBuilder().setStart(start).build());
      for (byte[] chunk; open && (chunk = in.readNBytes(256 * 1024)).length > 0; ) {
        open = call.write(UploadRecordsRequest.newBuilder().setData(ByteString.copyFrom(chunk)).build());
      }
    }
    call.write(UploadRecordsRequest.newBuilder().setFinish(UploadFinish.getDefaultInstance()).build());
    call.halfClose();
    return call.read();
  }

  /** The server sends no faster than this loop reads. */
  static void read(RecordServiceBlockingV2Stub stub, String dataset, String filter) throws Exception {
    var request = ReadRecordsRequest.newBuilder();
    request.getSourceBuilder().getDatasetBuilder().setName(dataset);
    request.getQueryBuilder().addStepsBuilder().setFilter(filter);
    var call = stub.readRecords(request.build());
    var out = new PrintWriter(System.out, false, UTF_8);
    boolean complete = false;
    for (ReadRecordsResponse response; (response = call.read()) != null; complete = response.hasSummary()) {
      for (Record record : response.getRecordsList()) {
        var fields = new JsonArray();
        for (int i = 0; i < record.getFieldsCount(); i++) {
          fields.add(record.getNullsList().contains(i) ? null : record.getFields(i));
        }
        out.println(fields);
      }
      out.flush();
    }
    if (!complete) {
      throw new EOFException("the read ended without a summary");
    }
  }
}
