import { abortAllDurableObjects, runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import snappy from "snappyjs";
import { expect, onTestFinished, test, vi } from "vitest";
import { readPushStatus } from "../../src/export/push-status.ts";
import { createWorkerStorage } from "../../src/runtime/cloudflare/storage.ts";
import { client } from "./support.ts";

const METRICS = "metrics: [{ type: counter, name: hits_total, match: hit }]";
const patiently = { timeout: 60_000 };

/** A test inside workerd cannot listen on a port, so the network ends here. The interop tests use real receivers. */
function receive(answer) {
  const bodies = [];
  vi.stubGlobal("fetch", async (_url, { body }) => {
    bodies.push(new TextDecoder().decode(snappy.uncompress(body)));
    return answer(bodies.length);
  });
  onTestFinished(() => vi.unstubAllGlobals());
  return bodies;
}

async function pushing(name, interval) {
  const pipeline = await client
    .on(name)
    .setRules(`remote_write: { url: "http://127.0.0.1/w", interval: ${interval} }\n${METRICS}`);
  const store = createWorkerStorage(env).state(name);
  return {
    status: async () => (await readPushStatus(store))[0],
    async stop() {
      await pipeline.setRules(METRICS);
      await expect.poll(() => store.notes.list("push/"), patiently).toEqual([]);
    },
  };
}

test("the alarm goes on pushing while no logs arrive, and after the object restarts", async () => {
  const bodies = receive(() => new Response(null, { status: 204 }));
  const { stop } = await pushing("idle", "100ms");
  await expect.poll(() => bodies.length, patiently).toBeGreaterThan(4);
  await abortAllDurableObjects();
  const before = bodies.length;
  await runDurableObjectAlarm(env.STATE.getByName("idle"));
  await expect.poll(() => bodies.length, patiently).toBeGreaterThan(before + 2);
  expect(bodies.at(-1)).toContain("hits_total");
  await stop();
});

test("a failure is retried long before the next interval", async () => {
  const bodies = receive((count) => new Response("busy", { status: count === 1 ? 503 : 200 }));
  const { status, stop } = await pushing("retry", "1h");
  await expect.poll(async () => (await status()).lastSuccessAt, patiently).toBeGreaterThan(0);
  expect(bodies).toHaveLength(3);
  await stop();
});

test("/metrics is OpenMetrics, compressed once, for a scraper that asks", async () => {
  const pipeline = await client.on("negotiated").setRules(METRICS);
  const response = await pipeline.scrape({ accept: "application/openmetrics-text", "accept-encoding": "gzip" });
  expect(response.headers.get("content-encoding")).toBe("gzip");
  // fetch takes one layer of gzip off.
  expect(await response.text()).toMatch(/^hits_total 0\nhits_created [\d.]+\n.*# EOF\n$/ms);
});
