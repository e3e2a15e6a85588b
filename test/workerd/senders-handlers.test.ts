import { env } from "cloudflare:workers";
import { createHmac } from "node:crypto";
import { expect, test } from "vitest";
import worker from "../../src/runtime/cloudflare/worker.ts";
import { vercel } from "../fixtures/senders/clouds.ts";
import { withoutOwn } from "../support/exposition.ts";
import { client } from "./support.ts";

const invocation = {
  scriptName: "shop",
  outcome: "exception",
  eventTimestamp: 1797760800000,
  event: { request: { method: "GET", url: "https://shop.example/cart" }, response: { status: 500 } },
  logs: [
    { level: "log", timestamp: 1797760800001, message: ["charged", 12, { currency: "EUR" }] },
    { level: "warn", timestamp: 1797760800002, message: [{ msg: "slow", ms: 900 }] },
  ],
  exceptions: [{ name: "TypeError", message: "no cart", timestamp: 1797760800003 }],
};

test("the Tail Worker handler counts console calls, exceptions and invocations", async () => {
  const pipeline = await client.on("tailed").setRules(`
metrics:
  - type: counter
    name: lines_total
    match: '(?<line>.+)'
    labels: { line: '{{.line}}', level: '{{.extra.level}}', script: '{{.extra.scriptName}}' }
  - type: counter
    name: invocations_total
    conditions: [{ extra.kind: invocation }]
    labels: { status: '{{.extra.invocation.event.response.status}}' }
`);
  await worker.tail([invocation, invocation], { ...env, LOGTALLY_TAIL_PIPELINE: "tailed" });
  expect(withoutOwn(await pipeline.samples())).toEqual({
    'lines_total{level="log",line="charged 12 {\\"currency\\":\\"EUR\\"}",script="shop"}': 2,
    'lines_total{level="warn",line="slow",script="shop"}': 2,
    'lines_total{level="error",line="TypeError: no cart",script="shop"}': 2,
    'invocations_total{status="500"}': 2,
  });
});

test("a Vercel drain signs in with its signature", async () => {
  const pipeline = await client.on("signed").setRules(`
auth: { vercel_secret_env: LOGTALLY_SECRET_VERCEL }
metrics: [{ type: counter, name: gets_total, match: GET }]
`);
  const body = JSON.stringify(vercel);
  const post = async (secret) => {
    const headers = { "x-vercel-signature": createHmac("sha1", secret).update(body).digest("hex") };
    const request = new Request("https://logtally.test/p/signed/webhook", { method: "POST", body, headers });
    return (await worker.fetch(request, { ...env, LOGTALLY_SECRET_VERCEL: "right" })).status;
  };
  expect([await post("wrong"), await post("right")]).toEqual([401, 200]);
  expect((await pipeline.samples()).gets_total).toBe(2);
});
