import { execSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { expectSameMetrics } from "../support/exposition.ts";
import { ROOT, scratchFolder, startProcess, startWorker, until } from "../support/processes.ts";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

test("the README's curl line gives the example's metrics, which a restart does not change", async () => {
  const options = { data: scratchFolder(), env: {} };
  const first = await startWorker(options);
  const [curl] = /^curl .*\/webhook$/m.exec(read("README.md"));
  execSync(curl.replace("9144", first.port), { cwd: ROOT, stdio: "pipe" });
  const before = await (await fetch(`${first.url}/metrics`)).text();
  expectSameMetrics(before, read("examples/nginx/expected.prom"));

  await expect(startWorker(options)).rejects.toThrow(/data folder .* is in use/);
  await expect(startWorker({ port: first.port })).rejects.toThrow(/port \d+ is in use/);
  await first.kill("SIGINT");
  const second = await startWorker(options);
  expect(await (await fetch(`${second.url}/metrics`)).text()).toBe(before);
});

test("the printed admin token works, and the example rules do not replace the user's", async () => {
  const options = { data: scratchFolder(), env: {} };
  const rules = "metrics: [{ type: counter, name: mine_total, match: x }]";
  const first = await startWorker(options);
  const [, token] = /Admin token.*: (\S+)/.exec(first.stdout);
  expect((await first.client.putRules(rules, { authorization: `Bearer ${token}` })).status).toBe(200);
  await first.kill("SIGTERM");
  expect(await (await startWorker(options)).client.samples()).toHaveProperty("mine_total", 0);
});

test("SIGTERM to npm alone stops the Worker", async () => {
  const npm = startProcess("npm", ["start"], { env: { PORT: "0", LOGTALLY_DATA: scratchFolder() } });
  const url = await until(() => /listening on (\S+:\d+)/.exec(npm.stdout)?.[1]);
  const isUp = () =>
    fetch(`${url}/healthz`).then(
      () => true,
      () => false,
    );
  expect(await isUp()).toBe(true);
  npm.process.kill("SIGTERM");
  await until(async () => !(await isUp()));
});
