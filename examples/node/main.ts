// Uploads a file with a schema, shows what is refused, and reads the rest back.
//
// usage: npm start -s ADDR DATASET FILE SCHEMA FILTER

import { once } from "node:events";
import { createReadStream, readFileSync } from "node:fs";
import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { credentials, type ServiceError } from "@grpc/grpc-js";
import { Status } from "./gen/google/rpc/status.js";
import {
  ReadRecordsRequest,
  type ReadRecordsResponse,
  RecordServiceClient,
  UploadRecordsRequest,
  type UploadRecordsResponse,
  UploadStart,
  WriteMode,
} from "./gen/rowstream/v1/record_service.js";
import { OnInvalid } from "./gen/rowstream/v1/rules.js";
import { Rejection } from "./gen/rowstream/v1/summary.js";

if (process.argv.length !== 7) {
  console.error("usage: npm start -s ADDR DATASET FILE SCHEMA FILTER");
  process.exit(2);
}
const [addr, dataset, file, schema, filter] = process.argv.slice(2);
const client = new RecordServiceClient(addr, credentials.createInsecure());

async function* messages(start: UploadStart): AsyncGenerator<UploadRecordsRequest> {
  yield UploadRecordsRequest.create({ start });
  for await (const data of createReadStream(file, { highWaterMark: 256 * 1024 })) {
    yield UploadRecordsRequest.create({ data });
  }
  yield UploadRecordsRequest.create({ finish: {} });
}

/** The pipeline reads the file only as fast as the server takes it. */
function upload(onInvalid: OnInvalid): Promise<UploadRecordsResponse> {
  const start = UploadStart.create({ dataset, mode: WriteMode.WRITE_MODE_REPLACE, rules: { schemaJson: readFileSync(schema, "utf8"), onInvalid } });
  return new Promise((resolve, reject) => {
    const call = client.uploadRecords((error, response) => (error ? reject(error) : resolve(response)));
    pipeline(messages(start), call as Writable).catch((error: unknown) => {
      reject(error);
      call.cancel();
    });
  });
}

function rejectionsOf(error: Partial<ServiceError>): Rejection[] {
  const [trailer] = error.metadata?.get("grpc-status-details-bin") ?? [];
  const details = Buffer.isBuffer(trailer) ? Status.decode(trailer).details : [];
  return details.filter((detail) => detail.typeUrl.endsWith("/rowstream.v1.Rejection")).map((detail) => Rejection.decode(detail.value));
}

/** While this loop waits for standard output, the server waits too. */
async function read(): Promise<void> {
  const request = ReadRecordsRequest.create({ source: { dataset: { name: dataset } }, query: { steps: [{ filter }] } });
  const responses: AsyncIterable<ReadRecordsResponse> = client.readRecords(request);
  let complete = false;
  for await (const { records, summary } of responses) {
    const lines = records.map(({ fields, nulls }) => JSON.stringify(fields.map((field, i) => (nulls.includes(i) ? null : field))) + "\n");
    if (!process.stdout.write(lines.join(""))) {
      await once(process.stdout, "drain");
    }
    complete = summary !== undefined;
  }
  if (!complete) {
    throw new Error("the read ended without a summary");
  }
}

await upload(OnInvalid.ON_INVALID_FAIL).catch(async (error: Partial<ServiceError>) => {
  const rejections = rejectionsOf(error);
  if (rejections.length === 0) {
    throw error;
  }
  for (const { line, column, message } of rejections) {
    console.error(`line ${line}, column ${column}: ${message}`);
  }
  // Nothing was stored. This time, keep the good rows.
  const { summary } = await upload(OnInvalid.ON_INVALID_SKIP);
  console.error(`stored ${summary?.recordCount}, rejected ${summary?.rejectedCount}`);
});
await read();
client.close();
