import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.rowstream.v1.ReadRecordsRequest;
import io.rowstream.v1.RecordServiceGrpc;
import java.util.Scanner;

/** Reads a mounted file with the example's generated client, once for each line of input. */
public final class Records {
  public static void main(String[] args) {
    var stub = RecordServiceGrpc.newBlockingStub(Grpc.newChannelBuilder(args[0], InsecureChannelCredentials.create()).build());
    var request = ReadRecordsRequest.newBuilder();
    request.getSourceBuilder().getFileBuilder().setMount(args[1]).setPath(args[2]);
    for (var lines = new Scanner(System.in); lines.hasNextLine(); lines.nextLine()) {
      long records = 0;
      long length = 0;
      for (var responses = stub.readRecords(request.build()); responses.hasNext(); ) {
        for (var record : responses.next().getRecordsList()) {
          records++;
          for (String field : record.getFieldsList()) {
            length += field.length();
          }
        }
      }
      System.out.println(records + " " + length);
    }
  }
}
