// Reads a mounted file with the example's generated client, once for each line of input.

import { createInterface } from "node:readline";
import { credentials } from "../../../examples/node/node_modules/@grpc/grpc-js/build/src/index.js";
import { ReadRecordsRequest, type ReadRecordsResponse, RecordServiceClient } from "../../../examples/node/gen/rowstream/v1/record_service.js";

const [addr, mount, path] = process.argv.slice(2);
const client = new RecordServiceClient(addr, credentials.createInsecure());
for await (const _ of createInterface({ input: process.stdin })) {
  let records = 0;
  let length = 0;
  const responses: AsyncIterable<ReadRecordsResponse> = client.readRecords(ReadRecordsRequest.create({ source: { file: { mount, path } } }));
  for await (const response of responses) {
    for (const record of response.records) {
      records++;
      for (const field of record.fields) length += field.length;
    }
  }
  console.log(`${records} ${length}`);
}
