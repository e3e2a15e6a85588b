import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ALL_TYPES, ANN, HITS, hitsBy } from "../export/pusher.ts";
import { never, startReceiver } from "../export/receiver.ts";
import { TOKENS } from "../support/client.ts";
import { parseExposition, withoutOwn } from "../support/exposition.ts";
import { scratchFolder, startServe, startWorker, until } from "../support/processes.ts";
import { startPrometheus, startPushgateway, startVictoriaMetrics } from "./support/backends.ts";

const patiently = { timeout: 120_000, interval: 250 };
const rulesFor = (targets, metrics) => `remote_write: ${JSON.stringify(targets)}\nmetrics:${metrics}`;
const writeTo = ({ url }, job, more) => ({
  name: job,
  url: `${url}/api/v1/write`,
  interval: "1s",
  external_labels: { job },
  ...more,
});
const METRICS = `${ALL_TYPES}
  - { type: counter, name: plain, help: 'Say "hi" \\ now', match: hit }`;
const ODD = 'ü"\\😀';
const LINES = ["hit ann", "hit ann", "hit bo", `hit ${ODD}`, "size 1", "size 2", "size 7", "wait 4", "level -2.5"];
const BO = 'hits_total{who="bo"}';
const expected = (one) => ({
  [ANN]: 2,
  [BO]: 1,
  [`hits_total{who=${JSON.stringify(ODD)}}`]: 1,
  plain: 4,
  level: -2.5,
  [`size_bucket{le="${one}"}`]: 1,
  'size_bucket{le="2.5"}': 2,
  'size_bucket{le="+Inf"}': 3,
  size_sum: 10,
  size_count: 3,
  'wait{quantile="0.5"}': 4,
  [`wait{quantile="${one}"}`]: 4,
  wait_sum: 4,
  wait_count: 1,
});

async function usersSamples(backend, job) {
  const entries = Object.entries(withoutOwn(await backend.samples(job)));
  return Object.fromEntries(entries.filter(([key]) => !/^(up$|scrape_|push_|\w+_created)/.test(key)));
}

describe.for([
  ["Node", startServe],
  ["workerd", startWorker],
])("from %s", ([, startLogtally]) => {
  describe("with every backend at once", () => {
    const running = {};
    const places = [
      ["prometheus", "scraped", "1.0"],
      ["prometheus", "written", "1.0"],
      ["prometheus", "fallback", "1.0"],
      ["prometheus", "gateway", "1"],
      ["victoria", "victoria", "1.0"],
    ];

    beforeAll(async () => {
      [running.server, running.victoria, running.gateway] = await Promise.all([
        startLogtally({ rules: `metrics:${HITS}` }),
        startVictoriaMetrics(),
        startPushgateway(),
      ]);
      const { server, victoria, gateway } = running;
      const authorization = { credentials: TOKENS.LOGTALLY_SCRAPE_TOKEN };
      running.prometheus = await startPrometheus([
        { job_name: "scraped", authorization, static_configs: [{ targets: [`127.0.0.1:${server.port}`] }] },
        { job_name: "via", honor_labels: true, static_configs: [{ targets: [gateway.address] }] },
      ]);
      const targets = [
        writeTo(running.prometheus, "written", { max_samples_per_send: 20 }),
        writeTo(running.prometheus, "fallback", { protocol: "2.0" }),
        writeTo(victoria, "victoria"),
        { kind: "pushgateway", url: gateway.url, job: "gateway", interval: "1s", external_labels: { instance: "a/b" } },
      ];
      await server.client.setRules(rulesFor(targets, METRICS));
      await server.client.ingest(LINES.join("\n"));
    });
    afterAll(() => Promise.all(Object.values(running).map((each) => (each.child ?? each).kill())));

    test.for(places)("%s answers with all four types for the job %s", async ([backend, job, one]) => {
      await expect.poll(() => usersSamples(running[backend], job), patiently).toEqual(expected(one));
    });

    test("Prometheus scrapes OpenMetrics, and sees the first event of a pushed counter", async () => {
      const { query } = running.prometheus;
      expect(await query('hits_created{job="scraped"} > time() - 3600')).toHaveLength(3);
      const [{ value }] = await query('increase(hits_total{job="written",who="bo"}[1h])');
      expect(Number(value[1])).toBeGreaterThanOrEqual(1);
    });

    test.for(places.slice(0, 4))("a deleted series goes stale in %s for the job %s", async ([backend, job, one]) => {
      await running.server.client.ingest("forget bo");
      const { [BO]: _, ...rest } = expected(one);
      // Sooner than the five minutes after which it would fade anyway.
      await expect.poll(() => usersSamples(running[backend], job), patiently).toEqual(rest);
    });

    test("a deleted series goes stale in VictoriaMetrics", async () => {
      await expect.poll(() => usersSamples(running.victoria, "victoria"), patiently).not.toHaveProperty([BO]);
    });

    test("no push failed", async () => {
      const failures = Object.entries(await running.server.client.samples()).filter(([key]) =>
        key.includes("push_failures"),
      );
      expect(failures.map(([, count]) => count)).toEqual([0, 0, 0, 0]);
    });
  });

  test("Prometheus and logtally, each restarted under load, end with exact totals and nothing out of order", async () => {
    const prometheus = await startPrometheus();
    const rules = rulesFor([writeTo(prometheus, "load", { interval: "200ms", max_samples_per_send: 100 })], ALL_TYPES);
    const data = scratchFolder();
    let server = await startLogtally({ rules, data });
    const { client, port } = server;
    const totals = {};
    let batches = 0;
    let loading = true;
    const load = (async () => {
      for (; loading; batches++) {
        const lines = hitsBy(50 + Math.min(batches * 3, 600));
        await until(() => client.ingest([...lines, "size 1"].join("\n"), { "idempotency-key": `b${batches}` }));
        for (const key of lines.map((line) => `hits_total{who="${line.slice(4)}"}`))
          totals[key] = (totals[key] ?? 0) + 1;
        await sleep(50);
      }
    })();
    const flowing = async () => {
      const mark = batches;
      await until(async () => (await prometheus.samples("load")).size_count > mark + 3);
    };
    const failures = async () => (await client.samples())['logtally_push_failures_total{target="load"}'];
    async function expectNoRejection() {
      const { samples } = parseExposition(await (await fetch(`${prometheus.url}/metrics`)).text());
      const rejections = Object.entries(samples).filter(([key]) =>
        /out_of_order_samples|out_of_bound|requests_total\{code="4/.test(key),
      );
      expect(new Set(rejections.map(([, count]) => count))).toEqual(new Set([0]));
      expect(prometheus.child.stderr).not.toMatch(/out of order|duplicate sample/i);
    }

    for (const signal of ["SIGTERM", "SIGKILL"]) {
      await flowing();
      await expectNoRejection();
      const before = await failures();
      await prometheus.stop(signal);
      await until(async () => (await failures()) > before + 2);
      await prometheus.start();
    }
    await flowing();
    await server.kill();
    server = await startLogtally({ rules, data, port });
    await flowing();
    loading = false;
    await load;
    await expect.poll(() => prometheus.samples("load"), patiently).toMatchObject({ ...totals, size_count: batches });
    await expectNoRejection();
    expect(await prometheus.query("resets(hits_total[1h]) > 0")).toEqual([]);
    expect(await prometheus.query("min_over_time(hits_total[1h]) > 0")).toEqual([]);
    await Promise.all([server.kill(), prometheus.stop()]);
  });

  test("2.0 goes on beside a dead target, and resumes after a crash without a request", async () => {
    const [live, dead] = await Promise.all([startReceiver(), startReceiver(never)]);
    const targets = [
      { url: dead.url, timeout: "1h" },
      { url: live.url, interval: "200ms", protocol: "2.0" },
    ];
    const rules = rulesFor(targets, METRICS);
    const data = scratchFolder();
    const server = await startLogtally({ rules, data });
    await server.client.ingest(LINES.join("\n"));
    await until(() => live.values(ANN).length > 10);
    expect(dead.requests).toHaveLength(1);
    expect(withoutOwn(live.latest())).toEqual(expected("1.0"));
    expect(live.stored.get(ANN).at(-1)).toMatchObject({
      type: "counter",
      help: "Hits.",
      start: expect.closeTo(Date.now(), -7),
    });
    await server.kill();
    const before = live.values(ANN).length;
    // Rules given to the Worker would be uploaded, which is a request.
    const again = await startLogtally({ rules: startLogtally === startServe ? rules : undefined, data });
    await until(() => live.values(ANN).length > before + 3);
    expect(live.values(ANN).join("")).toMatch(/^02+$/);
    expect(live.outOfOrder).toEqual([]);
    await again.kill();
  });

  test("a large scrape is compressed exactly once", async () => {
    const server = await startLogtally({ rules: `metrics:${HITS}` });
    const lines = hitsBy(5000).map((line) => line.padEnd(400, "x"));
    await server.client.ingest(lines.join("\n"));
    for (const encoding of ["gzip", "identity"]) {
      const response = await server.client.scrape({ "accept-encoding": encoding });
      expect(response.headers.get("content-encoding") ?? "identity").toBe(encoding);
      expect(Object.keys(withoutOwn(parseExposition(await response.text()).samples))).toHaveLength(lines.length);
    }
    await server.kill();
  });
});
