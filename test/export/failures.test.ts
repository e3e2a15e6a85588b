import { createHash, createHmac } from "node:crypto";
import { describe, expect, test } from "vitest";
import { withoutOwn } from "../support/exposition.ts";
import { ANN, createPusher, hitsBy } from "./pusher.ts";
import { never, startReceiver } from "./receiver.ts";

const holds = ({ samples }, series) => samples.some((sample) => sample.series === series);
const arrived = (receiver) => Object.values(withoutOwn(receiver.latest())).filter((value) => value === 1).length;

describe("retries", () => {
  test.for([{ status: 500 }, { status: 429 }, { drop: true, store: false }])(
    "%o backs off, then totals arrive whole",
    async (reply) => {
      const { receiver, log, run, status, clock, samples } = await createPusher({ answer: () => reply });
      const waits = [0];
      for (let failure = 0; failure < 7; failure++) {
        await log("hit ann");
        expect(await run(waits.at(-1))).toHaveLength(1);
        waits.push((await status()).nextAttemptAt - clock.now);
        expect(await run(0)).toEqual([]);
      }
      expect(waits).toEqual([0, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000]);
      receiver.answer = () => undefined;
      const requests = await run(30_000);
      expect(receiver.values(ANN)).toEqual([0, 7]);
      expect(await status()).toMatchObject({ consecutiveFailures: 0, lastError: undefined, lastSuccessAt: clock.now });
      expect(await samples()).toMatchObject({
        'logtally_push_failures_total{target="main"}': 7,
        'logtally_push_samples_total{target="main"}': requests.flatMap((request) => request.samples).length,
        'logtally_push_last_success_timestamp_seconds{target="main"}': clock.now / 1000,
      });
    },
  );

  test("Retry-After is honoured", async () => {
    const { run, status, clock } = await createPusher({
      answer: () => ({ status: 429, headers: { "Retry-After": "90" } }),
    });
    await run();
    expect((await status()).nextAttemptAt).toBe(clock.now + 90_000);
  });

  test("a timeout is temporary", async () => {
    const { run, status, clock } = await createPusher({ target: { timeout: "50ms" }, answer: never });
    await run();
    expect(await status()).toMatchObject({
      lastError: "timed out: no answer within 0.05s",
      nextAttemptAt: clock.now + 1000,
    });
  });

  test.for([400, 401, 404])("%i is not retried, and the receiver's message is kept", async (code) => {
    const { receiver, run, status, clock, reported } = await createPusher();
    await run();
    receiver.answer = () => ({ status: code, body: `no such\ntenant ${"x".repeat(100_000)}` });
    expect(await run()).toHaveLength(1);
    const { lastError, nextAttemptAt } = await status();
    expect(lastError).toBe(`HTTP ${code}: no such tenant `.padEnd(500, "x"));
    expect(nextAttemptAt).toBe(clock.now + 15_000);
    expect(reported).toEqual([`pipeline default: the push to main failed: ${lastError}`]);
  });
});

describe("no series starves", () => {
  test("behind one that is always rejected", async () => {
    const answer = (request) => holds(request, 'hits_total{who="u77"}') && { status: 400 };
    const { receiver, log, run } = await createPusher({ answer });
    await log(hitsBy(200));
    for (let push = 0; push < 12; push++) await run();
    expect(arrived(receiver)).toBe(199);
    expect(await run()).toHaveLength(3);
    receiver.answer = () => undefined;
    await run();
    expect(await run()).toHaveLength(1);
    expect(receiver.outOfOrder).toEqual([]);
  });

  test("and a receiver that rejects everything is not flooded", async () => {
    const { log, run } = await createPusher({ answer: () => ({ status: 400 }) });
    await log(hitsBy(200));
    for (let push = 0; push < 15; push++) expect((await run()).length).toBeLessThan(10);
  });

  test("behind a request that always fails", async () => {
    const { receiver, log, run } = await createPusher({ target: { max_samples_per_send: 10 } });
    await log(hitsBy(100));
    receiver.answer = ({ samples }) =>
      samples.some(({ series, value }) => series.includes('"u25"') && value) && { status: 500 };
    for (let push = 0; push < 3; push++) await run();
    expect(arrived(receiver)).toBe(90);
  });

  test("under a rate limit of one request a push", async () => {
    const { receiver, log, run } = await createPusher({ target: { max_samples_per_send: 50 } });
    await log(hitsBy(200));
    for (let push = 0; push < 20; push++) {
      let allowed = 1;
      receiver.answer = () => allowed-- <= 0 && { status: 429 };
      await run(30_000);
    }
    expect(arrived(receiver)).toBe(200);
  });

  test("when requests are too large for the receiver", async () => {
    const { receiver, log, run } = await createPusher({
      answer: ({ samples }) => samples.length > 300 && { status: 413 },
    });
    await log(hitsBy(900));
    for (let push = 0; push < 3; push++) await run();
    expect(arrived(receiver)).toBe(900);
    expect(receiver.values('hits_total{who="u899"}')).toEqual([0, 1]);
  });
});

describe("credentials", () => {
  const env = { LOGTALLY_SECRET_A: "s3cr3t/one", LOGTALLY_SECRET_B: "pässword" };

  test("Bearer, Basic and headers come from secrets", async () => {
    const headers = { headers: { "X-Scope-OrgID": "team" }, headers_env: { "X-Key": "LOGTALLY_SECRET_A" } };
    const { run, setRules } = await createPusher({ env, target: headers });
    await setRules({ target: { bearer_token_env: "LOGTALLY_SECRET_A" } });
    expect((await run())[0].headers).toMatchObject({
      authorization: "Bearer s3cr3t/one",
      "x-scope-orgid": "team",
      "x-key": "s3cr3t/one",
    });
    await setRules({ target: { basic_auth: { username: "me", password_env: "LOGTALLY_SECRET_B" } } });
    expect((await run())[0].headers.authorization).toBe(`Basic ${Buffer.from("me:pässword").toString("base64")}`);
  });

  test.for([
    [
      "named secrets",
      { access_key_env: "LOGTALLY_SECRET_ID", secret_key_env: "LOGTALLY_SECRET_KEY" },
      "AKIDNAMED",
      "named",
      undefined,
    ],
    ["the runtime's keys", {}, "AKIDOWN", "own", "session"],
  ])("SigV4 signs with %s", async ([, keys, id, key, token]) => {
    const { run } = await createPusher({
      env: {
        LOGTALLY_SECRET_ID: "AKIDNAMED",
        LOGTALLY_SECRET_KEY: "named",
        AWS_ACCESS_KEY_ID: "AKIDOWN",
        AWS_SECRET_ACCESS_KEY: "own",
        AWS_SESSION_TOKEN: "session",
      },
      target: { sigv4: { region: "eu-west-1", ...keys } },
    });
    const [{ headers, body }] = await run();
    const sha256 = (data) => createHash("sha256").update(data).digest("hex");
    const signed = /SignedHeaders=([^,]+)/.exec(headers.authorization)[1];
    const lines = signed.split(";").map((name) => `${name}:${headers[name]}`);
    const canonical = ["POST", "/", "", ...lines, "", signed, sha256(body)].join("\n");
    const scope = [headers["x-amz-date"].slice(0, 8), "eu-west-1", "aps", "aws4_request"];
    const text = ["AWS4-HMAC-SHA256", headers["x-amz-date"], scope.join("/"), sha256(canonical)].join("\n");
    const signature = [...scope, text].reduce(
      (secret, part) => createHmac("sha256", secret).update(part).digest(),
      `AWS4${key}`,
    );
    expect(headers.authorization).toBe(
      `AWS4-HMAC-SHA256 Credential=${id}/${scope.join("/")}, SignedHeaders=${signed}, Signature=${signature.toString("hex")}`,
    );
    expect(headers["x-amz-security-token"]).toBe(token);
  });

  test.for([
    ["LOGTALLY_SECRET_MISSING", "is not set"],
    ["LOGTALLY_SECRET_B", "has a character that a header cannot carry"],
  ])("nothing is sent when %s %s", async ([bearer_token_env, problem]) => {
    const { run, status } = await createPusher({ env, target: { bearer_token_env } });
    expect(await run()).toEqual([]);
    expect((await status()).lastError).toBe(`the secret ${bearer_token_env} ${problem}`);
  });

  test("a secret that the receiver quotes is not kept", async () => {
    const answer = ({ headers, url }) => ({
      status: 403,
      body: `${headers.authorization} ${headers["x-key"]} pässword ${url}`,
    });
    const { receiver, run, status, setRules } = await createPusher({ env, answer });
    const basic_auth = { username: "me", password_env: "LOGTALLY_SECRET_B" };
    await setRules({
      target: { url: `${receiver.url}/w?key=in%2Fquery`, basic_auth, headers_env: { "X-Key": "LOGTALLY_SECRET_A" } },
    });
    await run();
    expect(await status()).toMatchObject({
      url: `${receiver.url}/w`,
      lastError: "HTTP 403: Basic [secret] [secret] [secret] /w?key=[secret]",
    });
  });

  test("a redirect is not followed", async () => {
    const elsewhere = await startReceiver();
    const answer = () => ({ status: 307, headers: { Location: `${elsewhere.url}/w?token=abc` } });
    const { run, status } = await createPusher({ env, target: { bearer_token_env: "LOGTALLY_SECRET_A" }, answer });
    await run();
    expect(elsewhere.requests).toEqual([]);
    expect((await status()).lastError).toBe(
      `HTTP 307: redirects are not followed: if ${elsewhere.url}/w is the receiver, make it the url`,
    );
  });
});
