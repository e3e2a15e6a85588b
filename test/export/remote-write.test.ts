import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { withoutOwn } from "../support/exposition.ts";
import { ALL_TYPES, ANN, createPusher, HITS, hitsBy, sizes, waits } from "./pusher.ts";

describe("what is sent", () => {
  test.for(["1.0", "2.0"])("all four types over %s, totals after a zero", async (protocol) => {
    const { receiver, log, run } = await createPusher({ metrics: ALL_TYPES, target: { protocol } });
    await log("hit ann", "hit ann", "size 2", "wait 3", "level NaN");
    const [{ headers }] = await run();
    expect(
      withoutOwn(Object.fromEntries([...receiver.stored.keys()].map((key) => [key, receiver.values(key)]))),
    ).toEqual({
      [ANN]: [0, 2],
      'size_bucket{le="1.0"}': [0, 0],
      'size_bucket{le="2.5"}': [0, 1],
      'size_bucket{le="+Inf"}': [0, 1],
      size_sum: [0, 2],
      size_count: [0, 1],
      'wait{quantile="0.5"}': [3],
      'wait{quantile="1.0"}': [3],
      wait_sum: [0, 3],
      wait_count: [0, 1],
      level: [Number.NaN],
    });
    expect(receiver.outOfOrder).toEqual([]);
    expect(headers).toMatchObject({
      "content-type": `application/x-protobuf${protocol === "2.0" ? ";proto=io.prometheus.write.v2.Request" : ""}`,
      "x-prometheus-remote-write-version": protocol === "2.0" ? "2.0.0" : "0.1.0",
      "user-agent": expect.stringMatching(/^logtally\/\d/),
    });
  });

  test("2.0 carries types, help and start timestamps", async () => {
    const { receiver, log, run, clock } = await createPusher({ metrics: ALL_TYPES, target: { protocol: "2.0" } });
    const began = clock.now;
    await log("hit ann");
    await run();
    const last = (series) => receiver.stored.get(series).at(-1);
    expect(last(ANN)).toMatchObject({ type: "counter", help: "Hits.", start: began, timestamp: clock.now });
    expect(last("size_sum")).toMatchObject({ type: "histogram", start: began });
    expect(last("wait_count")).toMatchObject({ type: "summary", start: began });
    expect(last("level")).toMatchObject({ type: "gauge", start: 0 });
  });

  test.for([{ status: 415 }, { headers: {}, store: false }])(
    "2.0 falls back on %o, and is offered again later",
    async (reply) => {
      const answer = ({ version2 }) => version2 && reply;
      const { receiver, log, run, status } = await createPusher({ target: { protocol: "2.0" }, answer });
      await log("hit ann");
      expect((await run()).map(({ version2 }) => version2)).toEqual([true, false, false]);
      expect((await run()).map(({ version2 }) => version2)).toEqual([false]);
      expect(receiver.values(ANN)).toEqual([0, 1, 1]);
      expect(await status()).toMatchObject({ protocol: "1.0", consecutiveFailures: 0 });
      receiver.answer = () => undefined;
      expect((await run(3_600_000)).map(({ version2 }) => version2)).toEqual([true]);
      expect((await status()).protocol).toBe("2.0");
    },
  );

  test("a metric's own label beats an external one, and empty values are dropped without a collision", async () => {
    const target = { external_labels: { who: "ann", Zone: "eu", blank: "" } };
    const { receiver, log, run } = await createPusher({ metrics: HITS + sizes(), target });
    await log("hit ann", "hit ann", "hit ");
    await run();
    expect(receiver.latest()).toMatchObject({
      'hits_total{Zone="eu",who="ann"}': 2,
      'hits_total{Zone="eu"}': 1,
      'size_count{Zone="eu",who="ann"}': 0,
    });
    expect(receiver.outOfOrder).toEqual([]);
  });

  test.for([3, 7, 500])("a large state is split into requests of %i", async (max_samples_per_send) => {
    const { receiver, log, run } = await createPusher({ metrics: ALL_TYPES, target: { max_samples_per_send } });
    const lines = hitsBy(max_samples_per_send * 9);
    await log(lines);
    const requests = await run();
    expect(Math.max(...requests.map(({ samples }) => samples.length))).toBe(max_samples_per_send);
    expect(lines.filter((line) => receiver.values(`hits_total{who="${line.slice(4)}"}`).join() !== "0,1")).toEqual([]);
    expect(receiver.outOfOrder).toEqual([]);
  });

  test("an unchanged set of series costs one request and does not rewrite the roster", async () => {
    const { log, run, store } = await createPusher();
    await log("hit ann");
    await run();
    await log("hit ann");
    expect(await run()).toHaveLength(1);
    expect((await store.notes.list("push/roster/")).map(({ revision }) => revision)).toEqual([1]);
  });
});

describe("zero samples", () => {
  test("lie halfway back to the previous push", async () => {
    const { receiver, log, run, clock } = await createPusher();
    await run();
    await log("hit ann");
    await run(16_000);
    expect(receiver.stored.get(ANN).map(({ timestamp }) => clock.now - timestamp)).toEqual([7499, 0]);
  });

  test("are not sent for totals older than the target, or than its new name", async () => {
    const { receiver, log, run, setRules, clock } = await createPusher({ targets: [] });
    await log("hit ann");
    clock.now += 1;
    await setRules();
    await log("hit bo");
    await run();
    clock.now += 1;
    await setRules({ target: { name: "renamed" } });
    await run(10);
    expect(receiver.values(ANN)).toEqual([1, 1]);
    expect(receiver.values('hits_total{who="bo"}')).toEqual([0, 1, 1]);
    expect(receiver.outOfOrder).toEqual([]);
  });

  test("outlast an outage, unless it was so long that the total would look like a burst", async () => {
    const { receiver, log, run } = await createPusher({ answer: () => ({ status: 503 }) });
    await log("hit old");
    await run();
    await run(3_600_000);
    await log("hit ann");
    await run(60_000);
    receiver.answer = () => undefined;
    await run(60_000);
    expect(receiver.values(ANN)).toEqual([0, 1]);
    expect(receiver.values('hits_total{who="old"}')).toEqual([1]);
  });

  test("mark a series that was deleted and began again between two pushes", async () => {
    const { receiver, log, run, clock } = await createPusher();
    await log("hit ann");
    await run();
    clock.now += 5;
    await log("forget ann", "hit ann", "hit ann");
    await run();
    expect(receiver.values(ANN)).toEqual([0, 1, 0, 2]);
  });

  test("never follow a value, and time never repeats, whatever fails and however the clock moves", async () => {
    const replies = [
      undefined,
      { status: 503 },
      { status: 504, store: true },
      { drop: true },
      { status: 400, store: true },
    ];
    const step = fc.record({
      who: fc.constantFrom("ann", "bo", "cy", "di"),
      laterMs: fc.constantFrom(30_000, 30_000, 0, -50_000),
      replies: fc.array(fc.constantFrom(undefined, ...replies), { maxLength: 6 }),
      failingWrite: fc.nat(8),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 6 }), async (steps) => {
      const { receiver, log, run, store, samples } = await createPusher({ target: { max_samples_per_send: 12 } });
      for (const { who, laterMs, replies, failingWrite } of steps) {
        await log(`hit ${who}`);
        const queue = [...replies];
        receiver.answer = () => queue.shift();
        let writes = 0;
        const put = async (note) => {
          const stored = await store.notes.put(note);
          if (++writes === failingWrite) throw new Error("the reply was lost");
          return stored;
        };
        await run(laterMs, { store: { ...store, notes: { ...store.notes, put } } });
      }
      receiver.answer = () => undefined;
      await run(400_000);
      expect(withoutOwn(receiver.latest())).toEqual(withoutOwn(await samples()));
      expect(receiver.outOfOrder).toEqual([]);
      for (const series of Object.keys(withoutOwn(receiver.latest()))) {
        expect(receiver.values(series)).toEqual(receiver.values(series).sort());
      }
    });
    await fc.assert(property, { seed: 6, numRuns: 40 });
  });
});

describe("staleness markers", () => {
  test("end a deleted series once, also across an outage", async () => {
    const { receiver, log, run } = await createPusher();
    await log("hit ann");
    await run();
    await log("forget ann");
    receiver.answer = () => ({ status: 500 });
    await run();
    receiver.answer = () => undefined;
    await run();
    await run();
    expect(receiver.values(ANN)).toEqual([0, 1, "stale"]);
  });

  test("end an expired series while no logs arrive", async () => {
    const { receiver, log, run } = await createPusher({ metrics: HITS.replace("help:", "retention: 20s, help:") });
    await log("hit ann");
    await run();
    await run();
    expect(receiver.values(ANN)).toEqual([0, 1, "stale"]);
  });

  test("follow new rules: a dropped metric, new buckets and new quantiles", async () => {
    const { receiver, log, run, setRules } = await createPusher({ metrics: HITS + sizes() + waits() });
    await log("hit ann", "size 1", "wait 1");
    await run();
    await setRules({ metrics: sizes("[1, 5]") + waits("{ 0.5: 0.05 }") });
    await log("size 1", "size 1");
    await run(0);
    expect(receiver.values(ANN)).toEqual([0, 1, "stale"]);
    expect(receiver.values('size_bucket{le="2.5"}')).toEqual([0, 1, "stale"]);
    expect(receiver.values('size_bucket{le="1.0"}')).toEqual([0, 1, "stale", 0, 2]);
    expect(receiver.values('wait{quantile="1.0"}')).toEqual([1, "stale"]);
    expect(receiver.values("wait_count")).toEqual([0, 1, 1]);
    expect(receiver.outOfOrder).toEqual([]);
  });

  test("end the old external labels, and the new ones make no jump", async () => {
    const { receiver, log, run, setRules } = await createPusher();
    await log("hit ann");
    await run();
    await setRules({ target: { external_labels: { env: "prod" } } });
    await run(1);
    expect(receiver.values(ANN)).toEqual([0, 1, "stale"]);
    expect(receiver.values('hits_total{env="prod",who="ann"}')).toEqual([1]);
  });

  test("end everything when the pipeline is deleted, leaving no note and no timer", async () => {
    const { receiver, log, run, deletePipeline, store, start } = await createPusher({ metrics: ALL_TYPES });
    await log("hit ann");
    await run();
    await deletePipeline();
    receiver.answer = () => ({ status: 503 });
    await run(1);
    receiver.answer = () => undefined;
    await run(1000);
    expect(new Set(Object.values(receiver.latest()))).toEqual(new Set(["stale"]));
    expect(await store.notes.list("push/")).toEqual([]);
    expect((await start()).next).toBeUndefined();
  });

  test("are not sent to a target that was taken out of the rules", async () => {
    const { run, setRules, store } = await createPusher();
    await run();
    await setRules({ targets: [] });
    expect(await run()).toEqual([]);
    expect(await store.notes.list("push/")).toEqual([]);
  });
});
