import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { parseExposition, withoutOwn } from "../support/exposition.ts";
import { ALL_TYPES, ANN, createPusher, hitsBy } from "./pusher.ts";

const target = { kind: "pushgateway" };
const lines = (requests) => requests.map(({ method, url }) => `${method} ${url}`);

test("each push replaces the group with what a scrape would give", async () => {
  const { log, run, samples } = await createPusher({ target, metrics: ALL_TYPES });
  await log("hit ann", "size 1");
  const before = await samples();
  const requests = await run();
  expect(lines(requests)).toEqual(["PUT /metrics/job/logtally"]);
  const pushed = parseExposition(requests[0].body.toString()).samples;
  expect(pushed).toMatchObject(before);
  expect((await samples())['logtally_push_samples_total{target="main"}']).toBe(Object.keys(pushed).length);
});

test.for([
  [
    "/",
    { job: "a/b", external_labels: { z: "", dir: "..", env: "prod" } },
    "/metrics/job@base64/YS9i/dir@base64/Li4=/env/prod/z@base64/=",
  ],
  ["/gateway/metrics?k=v", { external_labels: { job: "web" } }, "/gateway/metrics/job/web?k=v"],
  ["/metrics/job/mine/env/dev/", { external_labels: { env: "prod", zone: "eu" } }, "/metrics/job/mine/env/dev/zone/eu"],
])("the group for %s and %o", async ([path, settings, expected]) => {
  const { receiver, run, setRules } = await createPusher({ target });
  await setRules({ target: { url: receiver.url + path, ...settings } });
  expect(lines(await run())).toEqual([`PUT ${expected}`]);
});

test("a label that the group would overwrite moves aside", async () => {
  const { log, run } = await createPusher({ target: { ...target, external_labels: { who: "us" } } });
  await log("hit ann");
  const [{ body }] = await run();
  expect(withoutOwn(parseExposition(body.toString()).samples)).toEqual({ 'hits_total{exported_who="ann"}': 1 });
});

test("the group is deleted when it changes and when the pipeline goes", async () => {
  const { run, setRules, deletePipeline } = await createPusher({ target });
  await run();
  await setRules({ target: { job: "new" } });
  expect(lines(await run())).toEqual(["DELETE /metrics/job/logtally", "PUT /metrics/job/new"]);
  await deletePipeline();
  expect(lines(await run())).toEqual(["DELETE /metrics/job/new"]);
  expect(await run()).toEqual([]);
});

test("a large body is compressed", async () => {
  const { log, run } = await createPusher({ target });
  await log(
    "hit ann",
    hitsBy(1500).map((line) => line.padEnd(900, "x")),
  );
  const [{ body, headers }] = await run();
  expect(headers["content-encoding"]).toBe("gzip");
  const samples = withoutOwn(parseExposition(gunzipSync(body).toString()).samples);
  expect([Object.keys(samples).length, samples[ANN]]).toEqual([1501, 1]);
});
