// Submits a job, watches it and reads its plan: node submit.js REQUEST.json [HOST:PORT]
import { randomUUID } from "node:crypto";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";

import { fromJsonString } from "@bufbuild/protobuf";

import { connect, metadataFor } from "./connect.js";
import { JobState, SolveRequestSchema } from "./generated/wayworks/v1/solver_pb.js";

async function run(client, path) {
  const metadata = metadataFor(process.env.WAYWORKS_TOKEN);
  const call = (method, argument) =>
    promisify(client[method]).call(client, argument, metadata, { deadline: Date.now() + 300_000 });

  const text = new TextDecoder().decode(readFileSync(path)); // It drops a byte order mark.
  const request = fromJsonString(SolveRequestSchema, text);
  // To retry after a lost reply, send the same requestId: there will still be one job.
  const { name } = await call("createJob", { job: { request }, requestId: randomUUID() });
  console.log(`submitted ${name}`);

  let shown;
  for await (const { state, progress } of client.watchJob({ name }, metadata)) {
    const line = `${JobState[state]} ${progress?.figures.cost?.toFixed(1) ?? ""}`;
    if (line !== shown) console.log((shown = line));
  }

  const job = await call("getJob", { name });
  if (job.state === JobState.FAILED) throw new Error(job.error.message);
  for (const { code, message } of job.response?.findings ?? []) console.log(`${code}: ${message}`);
  const result = job.response?.problem.value;
  const plan = result?.plans[result.recommended];
  if (!plan) throw new Error("there is no plan");
  console.log(`cost ${plan.figures.cost.toFixed(1)}`);
  plan.routes.forEach((route, index) => {
    const tasks = route.trips.flatMap((trip) => trip.visits).length;
    console.log(`truck ${index + 1}: ${route.trips.length} trips, ${tasks} tasks`);
  });
}

const [path, address = "127.0.0.1:50051"] = process.argv.slice(2);
const client = connect(address);
try {
  if (!path) throw new Error("usage: node submit.js REQUEST.json [HOST:PORT]");
  await run(client, path);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  client.close();
}
