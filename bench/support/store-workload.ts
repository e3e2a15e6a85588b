// Runs in Node and in workerd. It is the traffic of dynamodb-operations.ts, so that the counts compare.
import { loadConfig } from "../../src/config/index.ts";
import type { Delta } from "../../src/metrics/delta.ts";
import { createEngine } from "../../src/rules/engine.ts";
import type { SqlDatabase } from "../../src/store/sql/database.ts";
import type { StateStore } from "../../src/store/types.ts";

const LINES_PER_BATCH = 1000;
const SERIES_PER_BATCH = 100;
const BATCHES_PER_SCRAPE = 15;
const BATCHES_PER_MINUTE = 60;
/** Short, so that the run also pays for forgetting identities, as a pipeline older than its window does. */
const WINDOW_MS = 60_000;
/** Each batch is stored by itself, so matching a few and sending them in turn gives the same counts sooner. */
const DISTINCT_BATCHES = 60;
/** Long enough for each of 16 shards to compact. */
const BATCHES = 7200;

export interface SqlUsage {
  /** Calls to Durable Objects, and alarms. */
  requests: number;
  statements: number;
  transactions: number;
  /** As a Durable Object reports and bills them: index entries and deletions count. */
  rowsWritten: number;
  rowsRead: number;
  /** Of the values given to statements that write. */
  bytesWritten: number;
}

export const noUsage = (): SqlUsage => ({
  requests: 0,
  statements: 0,
  transactions: 0,
  rowsWritten: 0,
  rowsRead: 0,
  bytesWritten: 0,
});

export function countStatement(usage: SqlUsage, sql: string, parameters: unknown[]): void {
  usage.statements++;
  if (!sql.startsWith("INSERT")) return;
  for (const value of parameters) usage.bytesWritten += typeof value === "number" ? 8 : (value as string).length;
}

export const metered = (db: SqlDatabase, usage: SqlUsage): SqlDatabase => ({
  query(sql, ...parameters) {
    countStatement(usage, sql, parameters);
    return db.query(sql, ...parameters);
  },
  transaction(work) {
    usage.transactions++;
    return db.transaction(work);
  },
});

export interface Traffic {
  series: number;
  shards: number;
  clock: { now: number };
  usage: SqlUsage;
  store: Pick<StateStore, "activate" | "commit" | "read" | "status">;
  eachMinute(): Promise<unknown>;
}

/** One batch a second, scraped every 15 seconds. Checks the total, and gives the usage per batch. */
export async function playTraffic({ series, shards, clock, usage, store, eachMinute }: Traffic): Promise<SqlUsage> {
  const loaded = loadConfig(`
global: { max_series: 1000000, shards: ${shards} }
metrics:
  - { type: counter, name: requests_total, match: '^(?<path>\\S+) (?<status>\\d+)', labels: { path: '{{.path}}', status: '{{.status}}' } }
  - { type: histogram, name: request_seconds, match: ' (?<seconds>[\\d.]+)$', value: '{{.seconds}}', buckets: [0.01, 0.1, 1] }`);
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.errors));
  const engine = createEngine(loaded.config);
  let seed = 1;
  function random(below: number): number {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return Math.floor((seed / 2 ** 32) * below);
  }
  function deltaOf(lines: number, pathOf: (line: number) => number): Delta {
    const batch = engine.startBatch();
    for (let line = 0; line < lines; line++)
      batch.event(`/api/items/${(Math.imul(pathOf(line), 2654435761) >>> 0).toString(16)} 200 0.${random(1000)}`);
    return batch.finish();
  }
  const commit = (delta: Delta): Promise<unknown> =>
    store.commit(delta, { id: crypto.randomUUID(), windowMs: WINDOW_MS });
  const deltas = Array.from({ length: DISTINCT_BATCHES }, () => {
    const first = random(series - SERIES_PER_BATCH + 1);
    return deltaOf(LINES_PER_BATCH, () => first + random(SERIES_PER_BATCH));
  });

  await store.activate(engine.manifest);
  await eachMinute();
  await commit(deltaOf(series, (line) => line));
  await store.status();
  Object.assign(usage, noUsage());
  for (let batch = 1; batch <= BATCHES; batch++) {
    clock.now += 1000;
    await commit(deltas[batch % DISTINCT_BATCHES] as Delta);
    // It does to storage all that a scrape does. Streaming the series only takes requests, which are added below.
    if (batch % BATCHES_PER_SCRAPE === 0) await store.status();
    if (batch % BATCHES_PER_MINUTE === 0) await eachMinute();
  }
  const before = usage.requests;
  let total = 0;
  for await (const { spec, values } of await store.read())
    if (spec.name === "requests_total") for (const value of values) total += value;
  if (total !== series + BATCHES * LINES_PER_BATCH) throw new Error(`the total is wrong: ${total}`);
  usage.requests = before + ((usage.requests - before) * BATCHES) / BATCHES_PER_SCRAPE;
  return Object.fromEntries(
    Object.entries(usage).map(([name, count]) => [name, count / BATCHES]),
  ) as unknown as SqlUsage;
}
