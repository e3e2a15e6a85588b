import { createHmac } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { gzipSync } from "node:zlib";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { afterAll, describe, expect, test } from "vitest";
import { FIREHOSE, PUBSUB, pubSub } from "../fixtures/senders/clouds.ts";
import { createTestApp } from "../support/app.ts";
import { TOKENS } from "../support/client.ts";

const [google, stranger] = await Promise.all([generateKeyPair("RS256"), generateKeyPair("RS256")]);
const keys = [{ ...(await exportJWK(google.publicKey)), kid: "k1", alg: "RS256" }];
const keyServer = createServer((request, response) => {
  response.writeHead(request.url === "/certs" ? 200 : 500).end(JSON.stringify({ keys }));
}).listen(0, "127.0.0.1");
await once(keyServer, "listening");
afterAll(() => keyServer.close());
const keysAt = (path) => ({ LOGTALLY_GOOGLE_JWKS_URL: `http://127.0.0.1:${keyServer.address().port}${path}` });

async function start(auth, { env, ...options } = {}) {
  const { client, clock } = createTestApp({ env: { ...TOKENS, ...keysAt("/certs"), ...env }, ...options });
  await client.setRules(`auth: ${auth}\nmetrics: [{ type: counter, name: hits_total, match: hit }]`);
  return {
    client,
    seconds: clock.now / 1000,
    post: async (body, headers, path = "/webhook") =>
      (await client.send(path, { method: "POST", body, headers, duplex: "half" })).status,
    hits: async () => (await client.samples()).hits_total,
  };
}

describe("tokens", () => {
  test("come as Bearer, Basic, a query parameter or Firehose's header", async () => {
    const { post, hits } = await start("{}");
    for (const [token, status] of [
      ["wrong", 401],
      ["ingest-token", 200],
    ]) {
      expect(await post("hit", { authorization: `Bearer ${token}` })).toBe(status);
      expect(await post("hit", { authorization: `Basic ${btoa(`any:${token}`)}` })).toBe(status);
      expect(await post("hit", { "x-amz-firehose-access-key": token })).toBe(status);
      expect(await post("hit", {}, `/webhook?token=${token}`)).toBe(status);
    }
    expect(await hits()).toBe(4);
  });

  test("are checked before the body is read", async () => {
    const { post } = await start("{}");
    let pulls = 0;
    const body = new ReadableStream({ pull: (controller) => controller.close(pulls++) }, { highWaterMark: 0 });
    expect([await post(body, { authorization: "Bearer wrong" }), pulls]).toEqual([401, 0]);
  });

  test("a pipeline's own token opens no other pipeline", async () => {
    const { client, post } = await start("{ ingest_token_env: LOGTALLY_SECRET_A }", {
      env: { LOGTALLY_SECRET_A: "a" },
    });
    await client.on("other").setRules("metrics: [{ type: counter, name: hits_total, match: hit }]");
    expect(await post("hit", {}, "/webhook?token=a")).toBe(200);
    expect(await post("hit", {}, "/p/other/webhook?token=a")).toBe(401);
  });
});

describe("Google OIDC", () => {
  const AUTH = "{ google_oidc: { audience: 'https://logs.example', service_account: push@demo.example } }";
  const claimsAt = (seconds) => ({
    iss: "https://accounts.google.com",
    aud: "https://logs.example",
    email: "push@demo.example",
    email_verified: true,
    exp: seconds + 3600,
  });
  const sign = (claims, { key = google.privateKey, kid = "k1", alg = "RS256" } = {}) =>
    new SignJWT(claims).setProtectedHeader({ alg, kid }).sign(key);
  const push = async ({ post }, token) =>
    post(pubSub("hit", "1"), { ...PUBSUB, authorization: `Bearer ${await token}` });

  test("admits only a current token of the named account for the named audience", async () => {
    const server = await start(AUTH);
    const claims = claimsAt(server.seconds);
    const refused = [
      sign({ ...claims, aud: "https://other.example" }),
      sign({ ...claims, email: "other@demo.example" }),
      sign({ ...claims, email_verified: false }),
      sign({ ...claims, iss: "https://issuer.example" }),
      sign({ ...claims, exp: server.seconds - 600 }),
      sign({ ...claims, exp: undefined }),
      sign(claims, { key: stranger.privateKey }),
      sign(claims, { kid: "k2" }),
      sign(claims, { alg: "HS256", key: new Uint8Array(32) }),
      new UnsecuredJWT(claims).encode(),
    ];
    for (const token of refused) expect(await push(server, token)).toBe(401);
    expect(await server.hits()).toBe(0);
    expect(await push(server, sign(claims))).toBe(200);
    expect(await server.post("hit", {}, "/webhook?token=ingest-token")).toBe(200);
    expect(await server.hits()).toBe(2);
  });

  test("is no way into a pipeline that does not ask for it", async () => {
    const server = await start("{}");
    expect(await push(server, sign(claimsAt(server.seconds)))).toBe(401);
  });

  test("asks for a retry while the keys cannot be fetched", async () => {
    const server = await start(AUTH, { env: keysAt("/down") });
    expect(await push(server, sign(claimsAt(server.seconds)))).toBe(503);
  });

  test("closes a route that would be open", async () => {
    const server = await start(AUTH, { open: true, env: { LOGTALLY_INGEST_TOKEN: "" } });
    expect(await server.post("hit")).toBe(401);
  });
});

describe("Vercel signatures", () => {
  const AUTH = "{ vercel_secret_env: LOGTALLY_SECRET_VERCEL }";
  const env = { LOGTALLY_SECRET_VERCEL: "old, new" };
  const signed = (body, secret) => ({ "x-vercel-signature": createHmac("sha1", secret).update(body).digest("hex") });

  test.each([
    ["small", '[{"message":"hit"}]'],
    ["compressed", gzipSync("hit")],
    ["streamed", `hit\n${`${"x".repeat(999)}\n`.repeat(9000)}`],
  ])("a %s body counts only under its own signature", async (_, body) => {
    const { post, hits } = await start(AUTH, { env });
    for (const headers of [signed(body, "wrong"), signed("other", "new"), { "x-vercel-signature": "zz" }, {}]) {
      expect(await post(body, headers)).toBe(401);
    }
    expect(await hits()).toBe(0);
    for (const secret of ["old", "new"]) expect(await post(body, signed(body, secret))).toBe(200);
    expect(await hits()).toBe(2);
  });

  test("an unreadable body under a wrong signature is not counted as lost", async () => {
    const { post, client } = await start(AUTH, { env });
    expect(await post(`[{"a":1} ${"x".repeat(9e6)}`, { ...FIREHOSE, ...signed("", "wrong") })).toBe(401);
    expect((await client.samples()).logtally_batches_lost_total ?? 0).toBe(0);
  });

  test("the ownership code is in the webhook's answers", async () => {
    const { client } = await start(AUTH, { env: { LOGTALLY_VERCEL_VERIFY: "code" } });
    for (const response of [await client.send("/webhook"), await client.post("hit")]) {
      expect([response.status, response.headers.get("x-vercel-verify")]).toEqual([200, "code"]);
    }
  });

  test("nothing is admitted while the secret is unset", async () => {
    expect(await (await start(AUTH)).post("hit", signed("hit", ""))).toBe(401);
  });
});
