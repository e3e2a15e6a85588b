import { gzipSync } from "node:zlib";
import { encode } from "@msgpack/msgpack";
import snappy from "snappyjs";
import { describe, expect, test } from "vitest";
import { decodeCloudWatch } from "../../src/ingest/index.ts";
import { JsonNumber } from "../../src/json/value.ts";
import { cloudWatch, FIREHOSE, firehose, logEntry, logplex, pubSub, vercel } from "../fixtures/senders/clouds.ts";
import { lokiJson, lokiProtobuf, otlpJson, otlpProtobuf } from "../fixtures/senders/protocols.ts";
import { base64, bytes, json, LINES, protobuf } from "../fixtures/senders/wire.ts";
import { decode, MiB, recorder, settingsWith } from "./support.ts";

test.each([
  { records: [{ id: 1, data: "abcd" }] },
  { records: [{ time: "now", category: "books" }] },
  { records: [{ value: 5 }] },
  { records: [{ time: "now", resourceId: "r" }], event: "export" },
  { requestId: "r1", records: [{ data: "abcd" }], level: "info" },
  { message: { data: "abcd" } },
  { message: { data: "abcd", messageId: "1" }, level: "info" },
  { streams: [{ codec: "h264", values: [1, 2] }] },
  { logEvents: [{ message: "a" }] },
  { content: "tests", user: "ann" },
])("an application's event %j is not taken for an envelope", async (event) => {
  expect(await decode(json(event))).toMatchObject({ lines: [json(event)], extras: [event] });
});

describe("what an envelope carries", () => {
  test("OTLP gives the same .extra in both encodings", async () => {
    const extra = {
      body: "a",
      attributes: { attempt: 2 },
      severityText: "INFO",
      severityNumber: 9,
      timeUnixNano: new JsonNumber("1797760800000000001"),
      traceId: "0102030405060708090a0b0c0d0e0f10",
      resource: { service: "shop" },
      scope: { name: "http", version: "1.0", attributes: {} },
    };
    for (const body of [otlpJson(["a"]), otlpProtobuf(["a"])]) {
      expect((await decode(body, { protocol: "otlp" })).extras).toEqual([extra]);
    }
  });

  test("Loki gives the same .extra in both encodings", async () => {
    const labels = { job: "shop", note: 'a "b", c' };
    for (const body of [lokiJson(["a"]), snappy.compress(lokiProtobuf(["a"]))]) {
      const { extras } = await decode(body, { protocol: "loki" });
      expect(extras).toEqual([{ labels, timestamp: "1797760800000000001", metadata: { trace: "t1" } }]);
    }
  });

  test("an OTLP body may be of any type, and one that is too deep or damaged costs its record", async () => {
    const pair = (key, value) => [
      1,
      [
        [1, key],
        [2, value],
      ],
    ];
    let deep = [[1, "x"]];
    for (let level = 0; level < 70; level++) deep = [[6, [pair("k", deep)]]];
    const bodies = [[[6, [pair("msg", [[1, "a"]])]]], [[3, -5]], [[4, { double: 0.5 }]], [[7, bytes("b")]], deep];
    const records = [...bodies.map((body) => [2, [[5, body]]]), [2, Uint8Array.of(0x2a, 0x7f)], [2, []]];
    expect(await decode(protobuf([[1, [[2, records]]]]), { protocol: "otlp" })).toMatchObject({
      lines: ["a", "-5", "0.5", "b", ""],
      rejected: ["too_deep", "unreadable"],
    });
  });

  test("a JSON line inside is read as it would be alone, beside the envelope's fields", async () => {
    expect(await decode(cloudWatch(['{"msg":"a","id":7,"logGroup":"mine"}']))).toMatchObject({
      lines: ["a"],
      extras: [{ id: 7, logGroup: "/app/shop", timestamp: 1797760800000 }],
    });
  });

  test("a selector reads the inner event, or the envelope if it fits that", async () => {
    const body = pubSub(logEntry({ textPayload: "a" }, "i"), "90");
    expect((await decode(body, { selector: ".resource.type" })).lines).toEqual(["cloud_run_revision"]);
    expect((await decode(body, { selector: ".message.messageId" })).lines).toEqual(["90"]);
    expect((await decode(body, { format: "text_single" })).lines).toEqual([body]);
  });

  test("a damaged Firehose record costs only itself", async () => {
    const data = [base64("a"), "not base64!", base64(gzipSync(cloudWatch(LINES)).subarray(0, 40)), 5, base64("b")];
    const result = await decode(json({ records: data.map((data) => ({ data })) }), { headers: FIREHOSE });
    expect(result).toMatchObject({ lines: ["a", "b"], rejected: Array(3).fill("unreadable") });
  });

  test("Firehose records share the limit on decompression", async () => {
    const body = firehose(Array(3).fill(gzipSync("a\n".repeat(500))));
    expect(await decode(body, { limits: { decompressedBytes: 2500 } })).toEqual({ error: "too_large" });
  });

  test("a Logplex message may span lines, and a frame that is cut short refuses the batch", async () => {
    const body = logplex(["é\n  at b", "c"]);
    expect((await decode(body)).lines).toEqual(["é\n  at b", "c"]);
    expect(await decode(body.slice(0, -3), { type: "application/logplex-1" })).toEqual({ error: "unreadable" });
  });

  test("MessagePack skips a long record, and refuses a stream that is cut short", async () => {
    const records = [{ log: "a" }, { log: "x".repeat(2 * MiB), more: Array(1000).fill(1) }, { log: "b" }];
    for (const body of [Buffer.concat(records.map((record) => encode(record))), encode(records)]) {
      const type = "application/msgpack";
      expect(await decode(body, { type })).toMatchObject({ lines: ["a", "b"], rejected: ["too_long"] });
      expect(await decode(body.subarray(0, -1), { type })).toEqual({ error: "unreadable" });
    }
  });

  test.each(["otlp", "loki"])("%s takes an empty request and refuses what is not one", async (protocol) => {
    for (const body of ["", "{}"]) expect((await decode(body, { protocol })).lines).toEqual([]);
    for (const body of ["plain text", '{"message":"a"}', "[]", '{"streams":', json({ log: "x".repeat(2 * MiB) })]) {
      expect(await decode(body, { protocol })).toEqual({ error: "unreadable" });
    }
  });
});

describe("an envelope too large to parse whole", () => {
  const lines = Array.from({ length: 4000 }, (_, index) => `${index} ${"x".repeat(1200)}`);
  const reversed = (text) =>
    json(
      JSON.parse(text, (_, value) =>
        value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value,
      ),
    );
  const azure = (lines) => json({ records: lines.map((message) => ({ time: "t", resourceId: "r", message })) });

  test.each([
    ["Firehose", firehose, FIREHOSE],
    ["CloudWatch", cloudWatch],
    ["Azure", azure],
    ["OTLP", otlpJson],
    ["Loki", lokiJson],
    ["Pub/Sub", (lines) => pubSub(lines.join("\n"), "90")],
  ])("%s reads like a small one, in any key order and pretty-printed", async (name, wrap, headers = {}) => {
    const small = await decode(wrap(lines.slice(0, 1)), { headers });
    const body = wrap(lines);
    for (const variant of [body, reversed(body), JSON.stringify(JSON.parse(body), null, 1)]) {
      const large = await decode(variant, { headers });
      expect(large.rejected).toEqual([]);
      expect(large.lines.join() === lines.join()).toBe(true);
      expect(large.extras[0]).toEqual(small.extras[0]);
      expect(large.id === undefined).toBe(small.id === undefined);
    }
    // Pub/Sub's one message is never seen whole, so it is one record that is too long.
    const refusal = name === "Pub/Sub" ? { lines: [], rejected: ["too_long"] } : { error: "unreadable" };
    expect(await decode(body.slice(0, -200), { headers })).toMatchObject(refusal);
  });

  test.each([
    ["otlp", otlpJson],
    ["otlp", otlpProtobuf],
    ["loki", lokiJson],
    ["loki", (lines) => snappy.compress(lokiProtobuf(lines))],
  ])("%s skips a long record among many", async (protocol, wrap) => {
    const result = await decode(wrap(["x".repeat(2 * MiB), ...lines]), { protocol });
    expect([result.lines.length, result.rejected]).toEqual([lines.length, ["too_long"]]);
    expect(result.extras[0]).toEqual((await decode(wrap(lines.slice(0, 1)), { protocol })).extras[0]);
  });

  test("labels that come too late to be applied refuse the batch", async () => {
    expect(await decode(reversed(lokiJson([...lines, ...lines])))).toEqual({ error: "too_large" });
  });
});

describe("identity", () => {
  const idOf = async (body, options) => (await decode(body, options)).id;

  test("Idempotency-Key comes first, and cannot collide with a sender's id", async () => {
    const headers = { "x-amz-firehose-request-id": "1" };
    expect(await idOf(firehose(["a"]), { headers })).toBe("firehose:1");
    expect(await idOf(firehose(["a"]), { headers: { ...headers, "idempotency-key": "1" } })).toBe("key:1");
  });

  test("an entry that a log sink publishes twice is the same batch", async () => {
    const push = (insertId, messageId) => idOf(pubSub(logEntry({ textPayload: "a" }, insertId), messageId));
    expect(await push("i", "90")).toBe(await push("i", "91"));
    expect(await push("i", "90")).not.toBe(await push("j", "91"));
  });

  test("entry ids name a batch only if every record has one", async () => {
    expect(await idOf(json(vercel))).not.toBe(await idOf(json(vercel.slice(1))));
    expect(await idOf(json([...vercel, { message: "a" }]))).toBeUndefined();
    expect(await idOf(json([{ id: "1", message: "a" }]))).toBeUndefined();
  });

  test("an equal body is a repeat only on request", async () => {
    expect(await idOf("a")).toBeUndefined();
    expect(await idOf("a", { dedupe: "body" })).toBe(await idOf(gzipSync("a"), { dedupe: "body" }));
    expect(await idOf("a", { dedupe: "body" })).not.toBe(await idOf("b", { dedupe: "body" }));
  });

  test("a CloudWatch record is named by its events, and other data is not", async () => {
    const { seen, sink } = recorder();
    const read = (data) => decodeCloudWatch(data, settingsWith(), sink);
    expect((await read(gzipSync(cloudWatch(["a"])))).id).toMatch(/^cloudwatch/);
    expect(await read(gzipSync(cloudWatch(["probe"], "CONTROL_MESSAGE")))).toEqual({});
    expect(await read(bytes('b\n{"log":"c"}'))).toEqual({});
    expect(seen.lines).toEqual(["a", "b", "c"]);
  });
});
