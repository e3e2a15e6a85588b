import { expect, test } from "vitest";
import { freePort, scratchFile, scratchFolder, startProcess, startServe, until } from "../support/processes.ts";

const counter = (name, keys) =>
  `  - { type: counter, name: ${name}, match: 'error (?<code>\\d+)', labels: { code: '{{.code}}' }, ${keys} }`;
const RULES = [
  "metrics:",
  counter("held_total", "zero_start: 10s"),
  counter("known_total", "initial_labels: [{ code: 7 }]"),
  counter("plain_total", "help: x"),
].join("\n");

test("Prometheus's increase() sees a first event under zero_start or initial_labels, and misses it without", async () => {
  const server = await startServe({ rules: RULES });
  const address = `127.0.0.1:${await freePort()}`;
  const job = {
    job_name: "logtally",
    scrape_interval: "1s",
    authorization: { credentials: "scrape-token" },
    static_configs: [{ targets: [`127.0.0.1:${server.port}`] }],
  };
  const config = scratchFile("prometheus.yml", JSON.stringify({ scrape_configs: [job] }));
  startProcess("prometheus", [
    `--config.file=${config}`,
    `--storage.tsdb.path=${scratchFolder()}`,
    `--web.listen-address=${address}`,
  ]);
  const query = async (expression) => {
    const { data } = await (
      await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`)
    ).json();
    return Number(data.result[0]?.value[1]);
  };

  await until(async () => (await query("known_total")) === 0);
  await server.client.ingest("error 7");
  await until(async () => (await query("held_total")) === 1);

  expect(await query("increase(held_total[5m])")).toBeGreaterThan(0);
  expect(await query("increase(known_total[5m])")).toBeGreaterThan(0);
  expect(await query("increase(plain_total[5m])")).toBe(0);
});
