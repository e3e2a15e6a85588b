import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { createClient } from "../support/client.ts";
import { parseExposition } from "../support/exposition.ts";
import { freePort, scratchFolder, startServe, startWorker, until } from "../support/processes.ts";

const RULES = `metrics:
  - { type: counter, name: lines_total, match: '(?<part>\\w+) (?<id>\\S+)', labels: { part: '{{.part}}' } }
  - { type: counter, name: ids_total, match: '(?<part>\\w+) (?<id>\\S+)', labels: { id: '{{.id}}' }, max_series: 200 }`;
const LINES_PER_PART = 200;
const KILLS = 3;

// Ids that do not compress fill the journal, so that kills also meet compaction.
const batch = () =>
  ["head", "tail"]
    .flatMap((part) => Array.from({ length: LINES_PER_PART }, () => `${part} ${crypto.randomUUID()}`))
    .join("\n");

test.each([
  ["Node", startServe],
  ["workerd", startWorker],
])(
  "on %s, kill -9 amid retried posts leaves the exact total, and no scrape falls or shows part of a batch",
  { timeout: 400_000 },
  async (_name, start) => {
    const options = { rules: RULES, data: scratchFolder(), port: await freePort() };
    let server = await start(options);
    const client = createClient((path, init) => fetch(server.url + path, init));
    const progress = { acknowledged: 0, retries: 0, running: true };

    async function post(writer) {
      for (let round = 0; progress.running; round++) {
        const [body, headers] = [batch(), { "idempotency-key": `${writer}-${round}` }];
        while (
          (await client
            .post(body, headers)
            .then((response) => response.text().then(() => response.status))
            .catch(() => 0)) !== 200
        ) {
          progress.retries++;
          await sleep(50);
        }
        progress.acknowledged++;
      }
    }

    const scrapes = [];
    async function scrape() {
      for (; progress.running; await sleep(20)) {
        const owed = progress.acknowledged;
        const text = await client
          .scrape()
          .then((response) => (response.ok ? response.text() : undefined))
          .catch(() => undefined);
        if (!text) continue;
        const { samples } = parseExposition(text);
        scrapes.push({
          owed,
          head: samples['lines_total{part="head"}'] ?? 0,
          tail: samples['lines_total{part="tail"}'] ?? 0,
        });
      }
    }

    const work = Promise.all([scrape(), ...[1, 2, 3, 4].map(post)]);
    for (let kills = 0; kills <= KILLS; kills++) {
      const target = progress.acknowledged + 50;
      await until(() => progress.acknowledged >= target);
      if (kills === KILLS) break;
      await server.kill("SIGKILL");
      server = await start(options);
    }
    progress.running = false;
    await work;

    expect(progress.retries).toBeGreaterThan(0);
    expect(scrapes.length).toBeGreaterThan(KILLS);
    for (const [index, { owed, head, tail }] of scrapes.entries()) {
      expect([tail, head % LINES_PER_PART]).toEqual([head, 0]);
      expect(head).toBeGreaterThanOrEqual(Math.max(owed * LINES_PER_PART, scrapes[index - 1]?.head ?? 0));
    }
    const samples = await client.samples();
    expect(samples['lines_total{part="head"}']).toBe(progress.acknowledged * LINES_PER_PART);
    expect(samples.logtally_batches_total).toBe(progress.acknowledged);
  },
);
