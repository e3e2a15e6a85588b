// Counts what a 1,000-line batch asks of DynamoDB, on DynamoDB Local: node bench/dynamodb-operations.ts
import { GetItemCommand } from "@aws-sdk/client-dynamodb";
import { startDynamoDb } from "../test/interop/support/dynamodb.ts";
import { createTestTable } from "../test/interop/support/dynamodb-storage.ts";
import { deltaFor, engineFor } from "../test/support/rules.ts";

const LINES_PER_BATCH = 1000;
/** One batch a second, scraped every 15 seconds, with the schedule running every minute. */
const BATCHES_PER_SCRAPE = 15;
const SCRAPES_PER_SCHEDULE = 4;
const CYCLES = 2;

const RULES = `
global: { max_series: 1000000 }
metrics:
  - { type: counter, name: requests_total, match: '^(?<path>\\S+) (?<status>\\d+)', labels: { path: '{{.path}}', status: '{{.status}}' } }
  - { type: histogram, name: request_seconds, match: ' (?<seconds>[\\d.]+)$', value: '{{.seconds}}', buckets: [0.01, 0.1, 1] }`;

export interface Usage {
  operations: number;
  bytesWritten: number;
  bytesRead: number;
  writeUnits: number;
  readUnits: number;
}

export interface DynamoOperations {
  /** Counter series in the state, and the most that one batch touches. */
  series: number;
  seriesPerBatch: number;
  batches: number;
  /** Each per batch. `upkeep` is the schedule: compaction and the removal of what it replaces. */
  commit: Usage;
  scraping: Usage;
  upkeep: Usage;
  total: Usage;
  /** Each for one scrape: of a pipeline with nothing new, and by an instance with nothing in memory. */
  idleScrape: Usage;
  coldScrape: Usage;
}

const noUsage = (): Usage => ({ operations: 0, bytesWritten: 0, bytesRead: 0, writeUnits: 0, readUnits: 0 });

const mapUsage = (value: (key: keyof Usage) => number): Usage =>
  Object.fromEntries(Object.keys(noUsage()).map((key) => [key, value(key as keyof Usage)])) as unknown as Usage;

/** By DynamoDB's rules: names and values, with two digits of a number to a byte. */
function sizeOf(item = {}): number {
  const valueSize = ({ S, N, B }) => (N ? Math.ceil(N.length / 2) + 1 : (B?.length ?? Buffer.byteLength(S ?? "-")));
  return Object.entries(item).reduce((size, [name, value]) => size + name.length + valueSize(value), 0);
}

/** DynamoDB Local's own capacity figures are not AWS's, so units are worked out from item sizes. */
function createMeter(table) {
  const meter = { usage: noUsage(), intercept };
  const sizeAt = async ({ pk, sk }) =>
    sizeOf((await table.client.send(new GetItemCommand({ TableName: table.name, Key: { pk, sk } }))).Item);

  function changesOf({ operation, input }) {
    if (operation === "TransactWriteItems") return input.TransactItems.flatMap(Object.values);
    if (operation === "BatchWriteItem") return input.RequestItems[table.name].flatMap(Object.values);
    return [input];
  }

  async function intercept(call, send) {
    const { usage } = meter;
    usage.operations++;
    if (call.operation === "GetItem" || call.operation === "Query") {
      const reply = await send();
      const bytes = (reply.output.Items ?? [reply.output.Item]).reduce((sum, item) => sum + sizeOf(item), 0);
      usage.bytesRead += bytes;
      usage.readUnits += Math.max(1, Math.ceil(bytes / 4096));
      return reply;
    }
    const changes = changesOf(call);
    const sizes = () => Promise.all(changes.map(({ Item, Key }) => sizeAt(Item ?? Key)));
    const before = await sizes();
    const reply = await send();
    for (const [index, after] of (await sizes()).entries()) {
      // A write is billed by the larger of the item before and after, so a deletion costs as much as the put did.
      const units = Math.max(1, Math.ceil(Math.max(before[index], after) / 1024));
      usage.writeUnits += call.operation === "TransactWriteItems" ? 2 * units : units;
      usage.bytesWritten += after;
    }
    return reply;
  }
  return meter;
}

async function measure(dynamo, series: number, seriesPerBatch: number): Promise<DynamoOperations> {
  const table = await createTestTable(dynamo);
  const meter = createMeter(table);
  const clock = { now: Date.UTC(2026, 0, 1) };
  const open = () =>
    table.open({ intercept: meter.intercept, now: () => clock.now, trustClock: true }).state("default");
  const [store, engine] = [open(), engineFor(RULES)];
  let seed = 1;
  const random = (below: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * below);
  };
  const line = (index: number) =>
    `/api/items/${(Math.imul(index, 2654435761) >>> 0).toString(16)} 200 0.${random(1000)}`;
  async function metered(usage: Usage, work: () => Promise<unknown>): Promise<Usage> {
    meter.usage = usage;
    await work();
    meter.usage = noUsage();
    return usage;
  }

  await store.activate(engine.manifest);
  await store.commit(
    deltaFor(
      engine,
      Array.from({ length: series }, (_, index) => line(index)),
    ),
  );
  await table
    .open({ compactAfterBytes: 1, now: () => clock.now, trustClock: true })
    .state("default")
    .maintain();

  let [commit, scraping, upkeep] = [noUsage(), noUsage(), noUsage()];
  let batches = 0;
  const checkpoint = async () => (await table.items("state#")).find(({ sk }) => sk === "head").blob;
  /** From one checkpoint to the next, so that each batch bears its true share of compaction. */
  async function cycle(): Promise<void> {
    for (const last = await checkpoint(); (await checkpoint()) === last; ) {
      for (let scrape = 0; scrape < SCRAPES_PER_SCHEDULE; scrape++) {
        for (let batch = 0; batch < BATCHES_PER_SCRAPE; batch++) {
          const first = random(series - seriesPerBatch + 1);
          const delta = deltaFor(
            engine,
            Array.from({ length: LINES_PER_BATCH }, () => line(first + random(seriesPerBatch))),
          );
          clock.now += 1000;
          batches++;
          await metered(commit, () => store.commit(delta, { id: crypto.randomUUID(), windowMs: 86_400_000 }));
        }
        await metered(scraping, () => store.read());
      }
      await metered(upkeep, async () => {
        while (await store.maintain());
      });
    }
  }
  // The first cycle has no earlier one to clear up after.
  await cycle();
  [commit, scraping, upkeep, batches] = [noUsage(), noUsage(), noUsage(), 0];
  for (let done = 0; done < CYCLES; done++) await cycle();

  const perBatch = (...usages: Usage[]) =>
    mapUsage((key) => usages.reduce((sum, each) => sum + each[key], 0) / batches);
  return {
    series,
    seriesPerBatch,
    batches,
    commit: perBatch(commit),
    scraping: perBatch(scraping),
    upkeep: perBatch(upkeep),
    total: perBatch(commit, scraping, upkeep),
    idleScrape: await metered(noUsage(), () => store.read()),
    coldScrape: await metered(noUsage(), () => open().read()),
  };
}

/** The same batches into a small and a large state. */
export async function measureDynamoOperations({
  sizes = [100, 100_000],
  seriesPerBatch = 100,
} = {}): Promise<DynamoOperations[]> {
  const dynamo = await startDynamoDb();
  try {
    const results = [];
    for (const series of sizes) results.push(await measure(dynamo, series, seriesPerBatch));
    return results;
  } finally {
    await dynamo.stop();
  }
}

if (import.meta.main) {
  for (const { series, seriesPerBatch, batches, ...usages } of await measureDynamoOperations()) {
    console.log(`${series} series, ${seriesPerBatch} in each of ${batches} batches of ${LINES_PER_BATCH} lines`);
    const rounded = (usage: Usage) => mapUsage((key) => Number(usage[key].toFixed(2)));
    console.table(Object.fromEntries(Object.entries(usages).map(([name, usage]) => [name, rounded(usage)])));
  }
}
