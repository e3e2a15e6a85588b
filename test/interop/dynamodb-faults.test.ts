import { createHash } from "node:crypto";
import { afterAll, describe, expect, test } from "vitest";
import { deltaFor, engineFor, samplesIn } from "../support/rules.ts";
import { startDynamoDb } from "./support/dynamodb.ts";
import { createTestTable } from "./support/dynamodb-storage.ts";

const dynamo = await startDynamoDb();
afterAll(dynamo.stop);

const RULES = `
metrics:
  - { type: counter, name: hits_total, match: 'hit (?<who>\\S+)', labels: { who: '{{.who}}' } }
  - { type: gauge, name: level, match: 'level (?<n>\\S+)', value: '{{.n}}' }`;
const engine = engineFor(RULES);
const DAY_MS = 86_400_000;
const EAGER = { compactAfterBytes: 1, leaseMs: 0 };
const READS = new Set(["GetItem", "Query"]);

/** Enough that does not compress to make a delta, and so its segment, a blob. It changes no metric. */
const BALLAST = createHash("shake256", { outputLength: 50_000 }).update("ballast").digest("base64");

function seeded(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

async function setUp(options = {}) {
  const table = await createTestTable(dynamo);
  const open = (more) => table.open({ ...EAGER, ...options, ...more }).state("p");
  const rival = open();
  await rival.activate(engine.manifest);
  const world = {
    table,
    open,
    rival,
    sent: 0,
    version: 1,
    /** Gives a function that sends one new batch, as often as it is called. */
    batch({ large = false, named = true } = {}) {
      const delta = deltaFor(engine, ["hit a", "hit b", `level ${++world.sent}`]);
      if (large) delta.cursors = [[BALLAST, null]];
      const identity = named ? { id: `batch ${world.sent}`, windowMs: DAY_MS } : undefined;
      return (store) => store.commit(delta, identity);
    },
    async total(store) {
      const samples = await samplesIn(store.read());
      expect(samples['hits_total{who="b"}']).toBe(samples['hits_total{who="a"}']);
      return samples['hits_total{who="a"}'] ?? 0;
    },
    /** Two compactions, after which nothing that a slow process knew of is left but replaced checkpoints. */
    async overtake() {
      for (let round = 0; round < 2; round++) {
        await world.batch()(rival);
        await rival.maintain();
      }
    },
  };
  return world;
}

/** Once every grace has passed, the table holds no blob that nothing refers to. */
async function expectNoLitter({ table, open, total, sent }) {
  const later = open({ trustClock: true, now: () => Date.now() + DAY_MS / 2 });
  while (await later.maintain());
  const items = await table.items();
  const referred = items.flatMap(({ pk, blob }) => (blob && pk !== "litter" ? [blob] : []));
  const litter = items.filter(({ pk }) => pk === "litter");
  const stored = items.filter(({ pk }) => pk.startsWith("blob#")).map(({ pk }) => pk.split("#")[1]);
  // That run may itself have replaced a checkpoint.
  expect(litter.length).toBeLessThanOrEqual(1);
  expect(new Set(stored)).toEqual(new Set([...referred, ...litter.map(({ blob }) => blob)]));
  expect(items.filter(({ pk }) => pk.startsWith("inbox#"))).toEqual([]);
  expect(await total(open())).toBe(sent);
}

const FAULTS = {
  fails: { reads: true, inject: () => Promise.reject(new Error("injected")) },
  "loses its reply": { inject: (send) => send().then(() => Promise.reject(new Error("injected"))) },
  // What the SDK does after a lost reply, but with a new request token, as if the first had expired.
  "is sent again after others have moved on": {
    async inject(send, world) {
      await send().catch(() => undefined);
      await world.overtake();
      return send();
    },
  },
  "stalls while others move on": { reads: true, inject: (send, world) => world.overtake().then(() => send()) },
  "times out, and arrives after others have moved on": {
    inject(send, _world, late) {
      late.push(send);
      return Promise.reject(new Error("injected"));
    },
  },
};

const waiting = async (world) => {
  await world.batch({ large: true })(world.rival);
  await world.batch()(world.rival);
};

/** Each prepares the table, and gives the work whose calls are to fail. */
const OPERATIONS = {
  "a commit": async (world) => world.batch(),
  "a large commit": async (world) => world.batch({ large: true }),
  async "a scrape that seals"(world) {
    await waiting(world);
    const acknowledged = world.sent;
    return async (store) => expect(await world.total(store)).toBeGreaterThanOrEqual(acknowledged);
  },
  async "a compaction"(world) {
    await waiting(world);
    await world.rival.read();
    return (store) => store.maintain();
  },
  async "an activation"(world) {
    await world.batch()(world.rival);
    const { manifest } = engineFor(RULES, ++world.version);
    return (store) => store.activate(manifest);
  },
};

describe.each(Object.keys(OPERATIONS))("during %s", (operation) => {
  test.each(Object.keys(FAULTS))("totals stay exact when each call in turn %s", async (name) => {
    const { reads, inject } = FAULTS[name];
    const world = await setUp();
    await world.overtake();
    let turn = 0;
    for (let struck = true; struck; turn++) {
      // From a fresh checkpoint, or each turn would have more calls than the last.
      await world.rival.maintain();
      expect(turn).toBeLessThan(100);
      const work = await OPERATIONS[operation](world);
      const late = [];
      let calls = 0;
      let armed = true;
      const victim = world.open({
        intercept: ({ operation }, send) =>
          armed && (reads || !READS.has(operation)) && calls++ === turn ? inject(send, world, late) : send(),
      });
      const failure = await work(victim).then(
        () => undefined,
        (error) => error,
      );
      armed = false;
      struck = calls > turn;
      if (failure) {
        expect(failure.message).toContain("injected");
        await work(victim);
      }
      for (const send of late) await world.overtake().then(() => send().catch(() => undefined));
      expect(await world.total(turn % 2 === 0 ? victim : world.rival), `call ${turn}`).toBe(world.sent);
    }
    expect(turn).toBeGreaterThan(1);
    expect((await world.rival.manifest()).version).toBe(world.version);
    await expectNoLitter(world);
  });
});

test.each([false, true])(
  "a batch with no identity counts once when its request is repeated (large: %s)",
  async (large) => {
    const world = await setUp();
    const victim = world.open({
      intercept: ({ operation }, send) =>
        operation === "TransactWriteItems"
          ? FAULTS["is sent again after others have moved on"].inject(send, world)
          : send(),
    });
    expect(await world.batch({ named: false, large })(victim)).toEqual({ duplicate: false });
    await expectNoLitter(world);
  },
);

test("a writer so slow that its parts were swept away fails, and leaves nothing to stall on", async () => {
  const world = await setUp();
  const sweeper = world.open({ trustClock: true, now: () => Date.now() + DAY_MS / 2 });
  const victim = world.open({
    intercept: ({ operation }, send) =>
      operation === "TransactWriteItems" ? sweeper.maintain().then(() => send()) : send(),
  });
  const send = world.batch({ large: true });
  await expect(send(victim)).rejects.toThrow("swept away");
  expect(await send(world.rival)).toEqual({ duplicate: false });
  await expectNoLitter(world);
});

test("a reader whose checkpoint is swept away as it loads starts again", async () => {
  const world = await setUp();
  await world.overtake();
  const sweeper = world.open({ trustClock: true, now: () => Date.now() + DAY_MS / 2 });
  let stalled = false;
  const victim = world.open({
    async intercept({ input }, send) {
      if (!stalled && input.Key?.pk.S.startsWith("blob#")) {
        stalled = true;
        await world.overtake();
        await sweeper.maintain();
      }
      return send();
    },
  });
  expect(await world.total(victim)).toBe(4);
});

function awsError(name, details) {
  return Object.assign(new Error(name), { name, ...details });
}

/** Throttling, conflicts, unprocessed items, short pages, failures and lost replies, at random. */
function unreliable(random, met) {
  const happens = (kind, chance) => random() < chance && met.add(kind);
  return async ({ operation, input }, send) => {
    if (happens("throttled", 0.04)) throw awsError("ProvisionedThroughputExceededException");
    if (happens("failed", 0.004)) throw new Error("injected");
    if (operation === "TransactWriteItems" && happens("conflict", 0.15))
      throw awsError("TransactionCanceledException", { CancellationReasons: [{ Code: "TransactionConflict" }] });
    if (operation === "Query" && happens("paged", 0.5)) return send({ ...input, Limit: 1 });
    const [name, requests] = Object.entries(input.RequestItems ?? {})[0] ?? [];
    if (requests?.length > 1 && happens("unprocessed", 0.6)) {
      const reply = await send({ RequestItems: { [name]: requests.slice(0, 1) } });
      return { ...reply, output: { UnprocessedItems: { [name]: requests.slice(1) } } };
    }
    const reply = await send();
    if (!READS.has(operation) && happens("lost", 0.08)) throw new Error("injected");
    return reply;
  };
}

test.each([1, 2, 3])("writers, scrapers and compactors race on an unreliable table (seed %i)", async (seed) => {
  const world = await setUp();
  const random = seeded(seed);
  const met = new Set();
  const stores = Array.from({ length: 3 }, () => world.open({ intercept: unreliable(random, met) }));
  async function retried(work) {
    for (;;) {
      try {
        return await work(stores[Math.floor(random() * stores.length)]);
      } catch (error) {
        if (!error.message.includes("injected")) throw error;
      }
    }
  }
  let [acknowledged, shown, writing] = [0, 0, true];
  const writers = Array.from({ length: 3 }, async () => {
    for (let round = 0; round < 25; round++) {
      await retried(world.batch({ large: random() < 0.15 }));
      acknowledged++;
    }
  });
  const whileWriting = async (work) => {
    while (writing) await work();
  };
  async function scrape() {
    const least = Math.max(acknowledged, shown);
    const total = await retried(world.total);
    expect(total).toBeGreaterThanOrEqual(least);
    shown = Math.max(shown, total);
  }
  const compact = () => retried((store) => store.maintain());
  await Promise.all([
    Promise.all(writers).finally(() => (writing = false)),
    ...[scrape, scrape, compact, compact].map(whileWriting),
  ]);
  // The gauge is whatever came last, so instances agree on it only if they agree on the order.
  const finals = await Promise.all([...stores, world.open()].map((store) => retried(() => samplesIn(store.read()))));
  for (const samples of finals) expect(samples).toEqual(finals[0]);
  expect([...met].sort()).toEqual(["conflict", "failed", "lost", "paged", "throttled", "unprocessed"]);
  await expectNoLitter(world);
});
