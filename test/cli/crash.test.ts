import { appendFileSync, copyFileSync, renameSync, truncateSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { TOKENS } from "../support/client.ts";
import { scratchFile, scratchFolder, startServe } from "../support/processes.ts";
import { COUNTER, expectTotal, grokConfig, hits, startCli, startExporter } from "./support.ts";

/** The sum shows a line that was lost while another was doubled. */
const RULES = `${COUNTER}\n  - { type: counter, name: sum_total, help: Sum., match: '^hit (?<n>\\d+)$', value: '{{.n}}' }`;

/** Writes and rotates a log while `start` brings its reader up, and kill -9 takes it down again. */
async function writeThroughCrashes(log, start) {
  let written = 0;
  let rotations = 0;
  let writing = true;
  const writer = (async () => {
    for (let round = 1; writing; round++) {
      const text = hits(written, written + 200);
      written += 200;
      appendFileSync(log, text.slice(0, -3));
      await sleep(20);
      appendFileSync(log, text.slice(-3));
      if (round % 15 !== 0) continue;
      const rotated = `${log}.${++rotations}`;
      if (rotations % 2 === 0) renameSync(log, rotated);
      else {
        copyFileSync(log, rotated);
        truncateSync(log);
      }
    }
  })();
  for (const lifeMs of [0, 450, 130, 800]) {
    const reader = await start();
    await sleep(lifeMs);
    await reader.kill();
  }
  const reader = await start();
  writing = false;
  await writer;
  expect(rotations).toBeGreaterThan(1);
  return { reader, written };
}

async function expectExact(server, written) {
  await expectTotal(server, written);
  expect(await server.client.samples()).toMatchObject({
    sum_total: (written * (written - 1)) / 2,
    'grok_exporter_lines_total{status="ignored"}': 0,
  });
}

test("a file rotated during kill -9 restarts gives the exact total", async () => {
  const [log, state] = [scratchFile("app.log", ""), scratchFolder()];
  const config = scratchFile("config.yml", grokConfig({ type: "file", path: log, readall: true }, RULES));
  await (await startExporter(config, [], { state })).kill();
  const { reader, written } = await writeThroughCrashes(log, () => startExporter(config, [], { state }));
  await expectExact(reader, written);
});

test("so it does through ship, with the receiver killed as well", async () => {
  const [log, state, data] = [scratchFile("app.log", ""), scratchFolder(), scratchFolder()];
  let server = await startServe({ rules: RULES, data });
  const ship = () =>
    startCli(["ship", "--url", server.url, "--interval=0.05", log], /is shipping/, { state, env: TOKENS });
  await (await ship()).kill();
  let starts = 0;
  const { written } = await writeThroughCrashes(log, async () => {
    const shipper = await ship();
    if (++starts === 2) await sleep(100).then(() => server.kill());
    if (starts === 4) server = await startServe({ rules: RULES, data, port: server.port });
    return shipper;
  });
  await expectExact(server, written);
});
