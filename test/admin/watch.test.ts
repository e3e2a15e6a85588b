import { expect, it } from "vitest";
import { COUNTER, createAdmin } from "./support.ts";

it("reports lines, errors with their reason, series against the cap and push targets", async () => {
  const { client, ok, clock } = createAdmin();
  await client.setRules(`${COUNTER}    max_series: 2
  - { type: gauge, name: wait, match: 'wait %{WORD:n}', value: '{{.n}}' }
max_series: 50
remote_write: { url: 'http://127.0.0.1:9/write?key=hidden', name: local }`);
  await client.ingest("login a\nlogin b\nlogin c\nwait soon\nnoise");
  const status = await ok("GET", "/pipelines/default/status");
  expect(status).toMatchObject({ batches: 1, lines: 5, matched: 3, series: 3, maxSeries: 50 });
  expect(status.metrics).toMatchObject([
    { name: "logins_total", series: 2, maxSeries: 2, lines: 3, overflowed: 1 },
    { name: "wait", errors: { bad_value: 1 }, lastError: { reason: expect.stringContaining("soon"), at: clock.now } },
  ]);
  expect(status.push).toMatchObject([{ name: "local", url: "http://127.0.0.1:9/write", consecutiveFailures: 0 }]);
});

it("has samples only while the rules ask for them", async () => {
  const { client, ok } = createAdmin();
  const samples = () => ok("GET", "/pipelines/default/samples");
  await (await client.setRules(COUNTER)).ingest("private");
  expect(await samples()).toEqual({ enabled: false, samples: [] });
  await (await client.setRules(`keep_samples: true\n${COUNTER}`)).ingest("noise\nlogin a");
  expect((await samples()).samples.map(({ kind, text }) => [kind, text])).toEqual([
    ["matched", "login a"],
    ["unmatched", "noise"],
  ]);
  await client.setRules(COUNTER);
  expect((await samples()).samples).toEqual([]);
});

it.each(["0", "1441", "soon"])("refuses a history of %s minutes", async (minutes) => {
  const { client, call } = createAdmin();
  await client.setRules(COUNTER);
  const response = await call("GET", `/pipelines/default/history?minutes=${minutes}`);
  expect([response.status, (await response.json()).error]).toEqual([422, expect.stringContaining('"minutes"')]);
});
