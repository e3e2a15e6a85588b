import { readdirSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, describe, expect, test, vi } from "vitest";
import { buildLambda } from "../../scripts/build-lambda.ts";
import { TOKENS } from "../support/client.ts";
import { conformanceCases, expectConformance } from "../support/conformance.ts";
import { scratchFolder, startProcess } from "../support/processes.ts";
import { startDynamoDb } from "./support/dynamodb.ts";
import { createTestTable } from "./support/dynamodb-storage.ts";
import {
  cloudWatchEvent,
  cloudWatchPayload,
  GATEWAYS,
  invoke,
  kinesisRecord,
  lambdaClient,
  SCHEDULED_EVENT,
} from "./support/lambda.ts";

const dynamo = await startDynamoDb();
afterAll(dynamo.stop);
const table = await createTestTable(dynamo);
const env = { ...dynamo.env, ...TOKENS, LOGTALLY_TABLE: table.name };
for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);

// Outside the checkout, where no node_modules can stand in for something that the bundle lacks.
const folder = scratchFolder();
await buildLambda(folder);
const { handler } = process.getBuiltinModule("node:module").createRequire(import.meta.url)(join(folder, "index.mjs"));
const client = lambdaClient(handler);

const RULES = `metrics:\n  - { type: counter, name: hits_total, match: 'hit (?<who>\\S+)', labels: { who: '{{.who}}' } }`;

/** One event, to an instance that starts for it alone. */
async function coldStart(event, more = {}) {
  const script = `const { handler } = await import("./index.mjs"); console.log(JSON.stringify(await handler(${JSON.stringify(event)})))`;
  const child = startProcess(process.execPath, ["--input-type=module", "-e", script], {
    cwd: folder,
    env: { ...env, ...more },
  });
  return { code: await child.exited, ...child };
}

test.each(conformanceCases)("$name, through the Lambda bundle", (each) => expectConformance(client, each));

describe.each(Object.keys(GATEWAYS))("behind %s", (name) => {
  test("rules, text, gzip, tokens in the query and scrapes all arrive", async () => {
    const pipeline = await lambdaClient(handler, GATEWAYS[name]).on(`g${crypto.randomUUID()}`).setRules(RULES);
    await pipeline.ingest("hit zoë");
    await pipeline.ingest(gzipSync("hit zoë\nhit bo"), { "content-encoding": "gzip", "idempotency-key": "one" });
    expect(await pipeline.ingest("hit bo", { "idempotency-key": "one" })).toMatchObject({ duplicate: true });
    const byQuery = (token) =>
      pipeline.send(`${pipeline.prefix}/webhook?token=${token}`, { method: "POST", body: "hit bo" });
    expect([(await byQuery("ingest%2Dtoken")).status, (await byQuery("wrong")).status]).toEqual([200, 401]);
    expect(await pipeline.samples()).toMatchObject({ 'hits_total{who="zoë"}': 2, 'hits_total{who="bo"}': 2 });
    expect(await (await pipeline.scrape({ "accept-encoding": "gzip" })).text()).toContain('hits_total{who="zoë"} 2');
    expect((await pipeline.send("/healthz")).status).toBe(200);
    expect((await pipeline.send("/nowhere")).status).toBe(404);
  });
});

test("direct events count once, also when another instance gets the replay", async () => {
  await client.setRules(RULES);
  const logs = cloudWatchEvent(cloudWatchPayload(["hit ann", "hit ann"]));
  const stream = { Records: [kinesisRecord(1, "hit bo"), kinesisRecord(2, cloudWatchPayload(["hit bo"]))] };
  expect(await invoke(handler, logs)).toBeNull();
  expect(await invoke(handler, stream)).toEqual({ batchItemFailures: [] });
  for (const event of [logs, stream, SCHEDULED_EVENT]) {
    const { code, stderr } = await coldStart(event);
    expect(code, stderr).toBe(0);
  }
  expect(await client.samples()).toMatchObject({ 'hits_total{who="ann"}': 2, 'hits_total{who="bo"}': 2 });
  expect(readdirSync(folder)).toEqual(["index.mjs"]);
});

test("a function with no table says which variable to set", async () => {
  const { code, stderr } = await coldStart(SCHEDULED_EVENT, { LOGTALLY_TABLE: "" });
  expect([code, /Error: set LOGTALLY_TABLE/.test(stderr)]).toEqual([1, true]);
});
