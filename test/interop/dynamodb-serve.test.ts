import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { TOKENS } from "../support/client.ts";
import { parseExposition } from "../support/exposition.ts";
import { runCli, scratchFile, startServe, until } from "../support/processes.ts";
import { awsEnvironment, startDynamoDb, tableName } from "./support/dynamodb.ts";
import { createTestTable } from "./support/dynamodb-storage.ts";

const dynamo = await startDynamoDb();
afterAll(dynamo.stop);

const rules = `metrics:\n  - { type: counter, name: hits_total, match: 'hit (?<who>\\S+)', labels: { who: '{{.who}}' } }`;
const NAMES = Array.from({ length: 150 }, (_, index) => `n${index}`);
const BATCH = NAMES.map((name) => `hit ${name}`).join("\n");

const serve = (table, env = dynamo.env) =>
  startServe({ rules, env: { ...TOKENS, ...env }, args: ["--store", `dynamodb://${table}`, "--create-table"] });

/** The number of batches shown, which every series must agree on. */
function batchesIn(samples) {
  const counts = new Set(
    [samples.logtally_batches_total, ...NAMES.map((name) => samples[`hits_total{who="${name}"}`])].map(
      (count) => count ?? 0,
    ),
  );
  expect([...counts]).toHaveLength(1);
  return [...counts][0];
}

test("three instances, killed in turn under retried posts, give the exact total and no scrape falls", async () => {
  const name = tableName();
  // They also race to create the table and to save the rules.
  const servers = await Promise.all([0, 1, 2].map(() => serve(name)));
  const seen = { sent: 0, acknowledged: 0, failedPosts: 0, shown: 0, scrapes: 0 };
  let running = true;
  let turn = 0;
  const next = () => servers[turn++ % servers.length].client;
  const bodyOf = (request) =>
    request.then((response) => (response.ok ? response.text() : undefined)).catch(() => undefined);

  async function post() {
    const headers = { "idempotency-key": `batch-${seen.sent++}` };
    while (!(await bodyOf(next().post(BATCH, headers)))) {
      seen.failedPosts++;
      await sleep(10);
    }
    seen.acknowledged++;
    // As a sender would that missed the answer.
    if (seen.acknowledged % 5 === 0)
      expect((await bodyOf(next().post(BATCH, headers))) ?? '"duplicate":true').toContain('"duplicate":true');
  }
  async function scrape() {
    const least = Math.max(seen.acknowledged, seen.shown);
    const text = await bodyOf(next().scrape());
    if (text === undefined) return sleep(10);
    const batches = batchesIn(parseExposition(text).samples);
    expect(batches).toBeGreaterThanOrEqual(least);
    expect(batches).toBeLessThanOrEqual(seen.sent);
    seen.shown = Math.max(seen.shown, batches);
    seen.scrapes++;
  }
  // The instances' own timers would compact once a minute at most.
  const compactor = (await createTestTable(dynamo, name)).open({ compactAfterBytes: 1 }).state("default");
  const compact = () => compactor.maintain().then(() => sleep(300));
  async function killInTurn() {
    for (let kill = 0; kill < 6; kill++) {
      const { acknowledged, scrapes } = seen;
      await until(() => !running || (seen.acknowledged > acknowledged + 20 && seen.scrapes > scrapes + 2));
      await servers[kill % 3].kill();
      servers[kill % 3] = await serve(name);
    }
  }
  const repeat = async (work) => {
    while (running) await work();
  };
  const loops = [post, post, post, post, scrape, scrape, compact].map(repeat);
  await Promise.all([killInTurn(), ...loops].map((work) => work.finally(() => (running = false))));

  expect(seen.failedPosts).toBeGreaterThan(0);
  for (const { client } of servers) expect(batchesIn(await client.samples())).toBe(seen.sent);
});

test("while DynamoDB refuses or ignores connections the answer is 503, and afterwards counting goes on", async () => {
  const sockets = new Set();
  let state = "up";
  const proxy = createServer((socket) => {
    sockets.add(socket.on("error", () => undefined));
    if (state === "refusing") socket.resetAndDestroy();
    if (state !== "up") return;
    const upstream = connect(Number(new URL(dynamo.endpoint).port), "127.0.0.1").on("error", () => socket.destroy());
    sockets.add(upstream);
    socket.pipe(upstream).pipe(socket);
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  function become(next) {
    state = next;
    for (const socket of sockets) socket.destroy();
  }
  onTestFinished(() => proxy.close() && become("refusing"));
  const { client } = await serve(tableName(), awsEnvironment(`http://127.0.0.1:${proxy.address().port}`));
  const post = () => client.post(BATCH, { "idempotency-key": "again" });
  await client.ingest(BATCH);
  for (const outage of ["refusing", "silent"]) {
    become(outage);
    for (const response of await Promise.all([post(), client.scrape()]))
      expect([response.status, (await response.json()).error]).toEqual([
        503,
        expect.stringContaining("DynamoDB table"),
      ]);
  }
  become("up");
  await until(async () => (await post()).ok);
  expect(batchesIn(await client.samples())).toBe(2);
});

test.each([
  [
    ["--store", "dynamodb://absent"],
    "there is no DynamoDB table absent in this account and region: add --create-table",
  ],
  [["--store", "redis://cache"], "write dynamodb://TABLE"],
  [["--create-table"], "--create-table needs --store"],
])("serve %j says what is wrong", async (flags, message) => {
  const args = ["serve", "--config", scratchFile("config.yml", rules), "--listen", "127.0.0.1:0", ...flags];
  const { code, stderr } = await runCli(args, { env: dynamo.env });
  expect([code === 0, stderr]).toEqual([false, expect.stringContaining(message)]);
});
