import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import snappy from "snappyjs";
import { expect, test } from "vitest";
import { parseJson } from "../../src/json/parse.ts";
import { stringifyJson } from "../../src/json/stringify.ts";
import { SENDERS } from "../fixtures/senders/index.ts";
import { bytes } from "../fixtures/senders/wire.ts";
import { decode } from "./support.ts";

const numRuns = Number(process.env.PROPERTY_RUNS ?? 400);
const check = (property) => fc.assert(property, { seed: Number(process.env.PROPERTY_SEED ?? 4), numRuns });
const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 5 });
const WHOLE = [1 << 30];
const PROTOCOLS = { "/v1/logs": "otlp", "/loki/api/v1/push": "loki" };
const requests = SENDERS.flatMap(({ bodies, headers, route }) =>
  bodies.map((body) => ({ body: Buffer.from(body), options: { headers, protocol: PROTOCOLS[route] } })),
);

const FRAGMENTS = [
  ...'{}[]",:\\ \n\n\r1é😀',
  '{"message":"a"}',
  '{"log":"b\\\\","n":1.0}',
  '{\n "msg": "c\\""\n}',
  '{"records":[',
  "text",
  " ".repeat(600),
  "x".repeat(1100),
];
const soup = fc.array(fc.constantFrom(...FRAGMENTS), { maxLength: 30, size: "max" }).map((parts) => parts.join(""));
const settings = fc.record({
  format: fc.constantFrom(
    ...Array(5).fill("auto"),
    "text_single",
    "text_bulk",
    "json_single",
    "json_bulk",
    "json_lines",
  ),
  type: fc.constantFrom(undefined, "application/json", "application/x-www-form-urlencoded"),
  rawLines: fc.boolean(),
  dedupe: fc.constant("body"),
  separator: fc.constantFrom("\n", "\n\n", ","),
  limits: fc.record({ lineBytes: fc.constantFrom(20, 1 << 20) }),
});

const edits = fc.array(fc.tuple(fc.nat(), fc.nat(6), fc.uint8Array({ maxLength: 4 })), { minLength: 1, maxLength: 4 });
const mangle = (body, changes) =>
  changes.reduce((result, [where, removed, added]) => {
    const at = where % (result.length + 1);
    return Buffer.concat([
      result.subarray(0, at),
      added,
      result.subarray(removed === 6 ? result.length : at + removed),
    ]);
  }, body);

test("a sender's batch reads the same however it is chunked", () =>
  check(
    fc.asyncProperty(fc.constantFrom(...requests), sizes, async ({ body, options }, sizes) => {
      const whole = await decode(body, { ...options, sizes: WHOLE });
      expect(whole.rejected).toEqual([]);
      expect(await decode(body, { ...options, sizes })).toEqual(whole);
    }),
  ));

// The first bytes are gathered to recognise the format, so padding puts the chunk boundaries inside the readers.
test("any text reads the same however it is chunked", () =>
  check(
    fc.asyncProperty(
      fc.constantFrom("", "\n".repeat(600)),
      soup,
      settings,
      sizes,
      async (pad, text, options, sizes) => {
        expect(await decode(pad + text, { ...options, sizes })).toEqual(
          await decode(pad + text, { ...options, sizes: WHOLE }),
        );
      },
    ),
  ));

// `decode` rethrows anything but a BatchError, and a hang ends in the test's timeout.
test("a mangled batch is read or refused, and the same however it is chunked", () =>
  check(
    fc.asyncProperty(fc.constantFrom(...requests), edits, sizes, async ({ body, options }, changes, sizes) => {
      const mangled = mangle(body, changes);
      const whole = await decode(mangled, { ...options, sizes: WHOLE });
      expect([undefined, "unreadable", "too_large"]).toContain(whole.error);
      expect(await decode(mangled, { ...options, sizes })).toEqual(whole);
    }),
  ));

test("an envelope with any value in any place is read or refused", () => {
  const envelopes = requests.filter(({ body }) => parseJson(String(body)) !== undefined);
  const odd = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constant({ toString: 1, valueOf: 1 }));
  return check(
    fc.asyncProperty(fc.constantFrom(...envelopes), fc.nat(40), odd, async ({ body, options }, place, value) => {
      let count = 0;
      const changed = JSON.stringify(JSON.parse(String(body), (_, old) => (count++ === place ? value : old)));
      const { error, lines = [] } = await decode(changed, options);
      expect([undefined, "unreadable", "too_large"]).toContain(error);
      expect(lines.filter((line) => typeof line !== "string")).toEqual([]);
    }),
  );
});

test("events come out as they went in, whatever the framing, compression and chunking", () => {
  const event = fc.record({ message: fc.string({ unit: "grapheme" }), data: fc.jsonValue({ maxDepth: 3 }) });
  const framing = fc.constantFrom(
    (events) => JSON.stringify(events),
    (events) => JSON.stringify(events, null, 2),
    (events) => events.map((one) => JSON.stringify(one)).join("\r\n"),
    (events) => events.map((one) => JSON.stringify(one)).join(""),
    (events) => events.map((one) => JSON.stringify(one, null, "\t")).join("\n"),
  );
  const coding = fc.constantFrom(["identity", (data) => data], ["gzip", gzipSync], ["snappy", snappy.compress]);
  const events = fc.array(event, { maxLength: 40, size: "max" });
  return check(
    fc.asyncProperty(events, framing, coding, sizes, async (events, frame, [encoding, compress], sizes) => {
      const result = await decode(compress(bytes(frame(events))), { sizes, headers: { "content-encoding": encoding } });
      expect(result.extras).toEqual(JSON.parse(JSON.stringify(events)));
      expect(result.lines).toEqual(events.map(({ message }) => message.trim()));
    }),
  );
});

test("JSON is written back as it was spelled", () => {
  const number = fc.stringMatching(/^-?(0|[1-9]\d{0,20})(\.\d{1,20})?([eE][+-]?\d{1,3})?$/);
  const string = fc.oneof(fc.string(), fc.constantFrom(":1.0,", "\\", '"')).map((text) => JSON.stringify(text));
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 4 },
      number,
      string,
      fc.constantFrom("true", "false", "null"),
      tie("array"),
      tie("object"),
    ),
    array: fc.array(tie("value"), { maxLength: 4 }).map((items) => `[${items}]`),
    object: fc.tuple(tie("value"), tie("value")).map(([first, second]) => `{"__proto__":${first},"":${second}}`),
  }));
  check(fc.property(value, (text) => stringifyJson(parseJson(text)) === text));
});
