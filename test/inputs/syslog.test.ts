import * as fc from "fast-check";
import { expect, test } from "vitest";
import { createFramer } from "../../src/runtime/node/inputs/framing.ts";
import { compileLineTemplate } from "../../src/runtime/node/inputs/syslog/line-template.ts";

const now = () => new Date("2026-03-04T05:06:07Z");
const render = (template, text, format = "autodetect") =>
  compileLineTemplate({ template, format, now, warn: () => undefined })(text, "10.0.0.9:514");

test.each([
  ["<34>Oct  1 22:14:15 web1 su[12]: it failed\n", "4.2|2026-10-01 22:14:15 +0000 UTC|web1|su|it failed"],
  ["<13>Oct 11 22:14:15 cron: a: b", "1.5|2026-10-11 22:14:15 +0000 UTC|10.0.0.9|cron|a: b"],
  ["<13>Oct 11 22:14:15 cron[1]: x\0", "1.5|2026-10-11 22:14:15 +0000 UTC|10.0.0.9|cron|x"],
  ["<13>Oct 11 22:14:15 fe80::1 postfix/smtp x", "1.5|2026-10-11 22:14:15 +0000 UTC|fe80::1|postfix/smtp|x"],
  ["<0>2026-01-02T03:04:05+01:00 h t: x", "0.0|2026-01-02 03:04:05 +0100 +0100|h|t|x"],
  ["<14>no header", "1.6|2026-03-04 05:06:07 +0000 UTC|10.0.0.9||no header"],
  ["no priority", "1.5|2026-03-04 05:06:07 +0000 UTC|10.0.0.9||no priority"],
])("reads %j as RFC 3164", (text, line) => {
  expect(render("[facility].[severity]|[timestamp]|[hostname]|[tag]|[message][content]", text)).toBe(line);
});

test.each([
  ["<165>1 2003-10-11T22:14:15.030Z h app 7 ID - \ufeffhi", "1|2003-10-11 22:14:15.03 +0000 UTC|h|app|7|ID|-|hi"],
  [
    '<1>1 - - - - - [a b="\\"] x"][c] [not] data',
    '1|0001-01-01 00:00:00 +0000 UTC|-|-|-|-|[a b="\\"] x"][c]|[not] data',
  ],
  ["<1>1 2003-10-11T22:14:10-07:00 h a p m -", "1|2003-10-11 22:14:10 -0700 -0700|h|a|p|m|-|"],
])("reads %j as RFC 5424", (text, line) => {
  const template =
    "[version]|[timestamp]|[hostname]|[app_name]|[proc_id]|[msg_id]|[structured_data]|[message][content]";
  expect(render(template, text)).toBe(line);
});

test("a forced format is kept to, and an unknown field is empty and warned of", () => {
  expect(render("[content]", "<1>1 - h a p m - x", "rfc3164")).toBe("1 - h a p m - x");
  const warnings = [];
  const toLine = compileLineTemplate({
    template: "[mesage]<[client]>[",
    format: "",
    warn: (text) => warnings.push(text),
  });
  expect(toLine("x", "c")).toBe("<c>[");
  expect(warnings).toEqual([expect.stringContaining("[mesage]")]);
});

test("any text that is not blank gives a line", () => {
  const piece = fc.oneof(fc.string(), fc.constantFrom("<13>", "1 ", "- ", "[", '"', "Oct 11 22:14:15 ", "2003-10-11T"));
  fc.assert(
    fc.property(fc.array(piece), (pieces) => typeof render("[timestamp][content]", `${pieces.join("")}x`) === "string"),
    { seed: 9 },
  );
});

function frame(bytes, cuts, options) {
  const records = [];
  const framer = createFramer({ lineBytes: 10, ...options, emit: (record) => records.push(record.reason ?? record) });
  const edges = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  for (let index = 1; index < edges.length; index++) framer.push(bytes.subarray(edges[index - 1], edges[index]));
  framer.end(true);
  return records;
}

test("framing does not depend on how the bytes arrive", () => {
  const long = `<1>${"x".repeat(2000)}`;
  const counted = (text) => `${Buffer.byteLength(text)} ${text}`;
  const wire = Buffer.from(
    `${counted("<1>é\nb")}<2>line\n<3>libc\0${counted(long)}${long}\n404 not a count\n${counted("<4>z")}9 <5>cut`,
  );
  const expected = ["<1>é\nb", "<2>line", "<3>libc", "too_long", "too_long", "404 not a count", "<4>z", "unreadable"];
  const cuts = fc.array(fc.oneof(fc.nat(40), fc.nat(wire.length)));
  fc.assert(
    fc.property(cuts, (at) => {
      expect(frame(wire, at, { syslog: true })).toEqual(expected);
      expect(frame(Buffer.from(`3 <é\n\n${long}\nlast`), at)).toEqual(["3 <é", "", "too_long", "last"]);
    }),
    { seed: 9 },
  );
});
