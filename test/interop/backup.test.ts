import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { TOKENS } from "../support/client.ts";
import { runCli, scratchFile, scratchFolder, startServe, startWorker } from "../support/processes.ts";
import { startDynamoDb, tableName } from "./support/dynamodb.ts";

const rules = (shards) => `shards: ${shards}
metrics:
  - { type: counter, name: hits_total, match: '^hit (?<who>\\S+)', labels: { who: '{{.who}}' }, max_series: 20000 }
  - { type: gauge, name: level, match: '^level (?<n>\\S+)', value: '{{.n}}' }
  - { type: summary, name: wait, match: '^hit (?<who>a)\\S* (?<n>\\S+)', value: '{{.n}}', labels: { who: '{{.who}}' }, max_age: 24h }
  - { type: histogram, name: took, start_match: '^begin (?<id>\\S+) (?<t>\\d+)', match: '^end (?<id>\\S+) (?<t>\\d+)',
      key: '{{.id}}', timestamp: '{{.t}}', timeout: 24h, labels: { job: '{{.id}}' } }`;
// Random names, so that the backup takes several pages of RPC and several DynamoDB items.
const FIRST_BATCH = [
  ...Array.from({ length: 20_050 }, (_, index) => `hit ${crypto.randomUUID()} ${index}`),
  "level -Inf",
  "begin nightly 100",
].join("\n");

const [dynamo, worker] = await Promise.all([startDynamoDb(), startWorker()]);
afterAll(() => dynamo.stop());
const env = { ...TOKENS, ...dynamo.env };
const table = `dynamodb://${tableName()}`;

async function cli(args, input) {
  const result = await runCli(args, { env, input });
  expect(result.code, result.stderr).toBe(0);
  return result;
}

function served(flags, writeFlags = flags) {
  async function use(work) {
    const server = await startServe({ rules: "metrics: []", args: writeFlags, env });
    return work(server.client).finally(() => server.kill("SIGTERM"));
  }
  return { flags, writeFlags, use };
}

const stores = {
  file: served(["--data", scratchFolder()]),
  dynamodb: served(["--store", table], ["--store", table, "--create-table"]),
  worker: { flags: ["--url", worker.url], use: (work) => work(worker.client) },
};
const NAMES = Object.keys(stores);

// Other stores ignore `shards` but carry it, so the sharded round covers both ends of a sharded Worker.
test.each([1, 4])("rules, totals, open spans and identities move in every direction (shards: %i)", async (shards) => {
  const expected = {};
  const backups = {};
  for (const from of NAMES) {
    const pipeline = `${from}-${shards}`;
    expected[from] = await stores[from].use(async (client) => {
      const source = await client.on(pipeline).setRules(rules(shards));
      await source.ingest(FIRST_BATCH, { "Idempotency-Key": "first" });
      return source.samples();
    });
    expect(expected[from]['hits_total{logtally_overflow="true"}']).toBe(50);
    backups[from] = join(scratchFolder(), "backup");
    await cli(["export", ...stores[from].flags, "--pipeline", pipeline, backups[from]]);
  }
  for (const to of NAMES) {
    const { flags, writeFlags = flags, use } = stores[to];
    for (const from of NAMES)
      await cli(["import", ...writeFlags, "--pipeline", `from-${from}-${shards}`, backups[from]]);
    await use(async (client) => {
      for (const from of NAMES) {
        const name = `from-${from}-${shards}`;
        const moved = client.on(name);
        expect(await moved.samples(), `${from} to ${to}`).toEqual(expected[from]);
        expect(await (await client.admin(`/api/v1/pipelines/${name}/config`)).text()).toBe(rules(shards));
        expect(await moved.ingest(FIRST_BATCH, { "Idempotency-Key": "first" })).toMatchObject({ duplicate: true });
        await moved.ingest("end nightly 107\nhit one-more");
        expect(await moved.samples()).toMatchObject({
          'took_sum{job="nightly"}': 7,
          'hits_total{logtally_overflow="true"}': 51,
        });
      }
    });
  }
});

test.each(NAMES)(
  "%s refuses totals in the way and a file cut short, and takes a repeat or a replacement",
  async (name) => {
    const source = await worker.client.on(`source-${name}`).setRules(rules(2));
    const exportNow = async () => (await cli(["export", "--url", `${worker.url}/p/source-${name}`])).stdout;
    await source.ingest(FIRST_BATCH);
    const early = await exportNow();
    await source.ingest("level 5");
    const late = await exportNow();
    const { flags, writeFlags = flags, use } = stores[name];
    const args = ["import", ...writeFlags, "--pipeline", "guarded"];
    const refusal = (text) => ({ code: 1, stderr: expect.stringContaining(text) });
    const level = () => use(async (client) => (await client.on("guarded").samples()).level);

    expect((await cli(args, early)).stdout).toContain("version 1");
    expect((await cli(args, early)).stdout).toContain("already in");
    expect(await runCli(args, { env, input: late })).toMatchObject(refusal("--replace"));
    expect(await runCli([...args, "--replace"], { env, input: late.slice(0, -100) })).toMatchObject(
      refusal("cut short"),
    );
    expect(await level()).toBe(Number.NEGATIVE_INFINITY);
    expect((await cli([...args, "--replace"], late)).stdout).toContain("version 2");
    expect(await level()).toBe(5);
  },
);

test("a running server's default pipeline is filled by URL, and keeps the backup's rules over a restart", async () => {
  await (await worker.client.on("small").setRules(rules(1))).ingest("hit ann");
  const { stdout } = await cli(["export", "--url", worker.url, "--pipeline", "small"]);
  const [data, own] = [scratchFolder(), "metrics: [{ type: counter, name: lines_total, match: . }]"];
  const first = await startServe({ rules: own, data });
  expect((await runCli(["import", "--data", data], { input: stdout })).stderr).toContain("in use");
  await cli(["import", "--url", first.url], stdout);
  await first.kill();
  const second = await startServe({ rules: own, data });
  expect((await second.client.samples())['hits_total{who="ann"}']).toBe(1);
});

test("a failed export leaves an earlier backup and makes no store, and a good one is private", async () => {
  const file = scratchFile("backup", "earlier");
  const missing = join(scratchFolder(), "missing");
  const failures = [
    [["--url", worker.url, "--pipeline", "nobody"], env, "status 404"],
    [["--url", worker.url], { LOGTALLY_ADMIN_TOKEN: "wrong" }, "check LOGTALLY_ADMIN_TOKEN"],
    [["--data", missing], env, "not a data folder"],
    [["--data", missing, "--url", worker.url], env, "give one of"],
  ];
  for (const [flags, env, message] of failures)
    expect(await runCli(["export", ...flags, file], { env })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  expect([readFileSync(file, "utf8"), existsSync(missing)]).toEqual(["earlier", false]);
  await cli(["export", "--url", worker.url, file]);
  expect([readdirSync(dirname(file)), statSync(file).mode & 0o777]).toEqual([["backup"], 0o600]);
});
