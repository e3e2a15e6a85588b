import { describe, expect, test } from "vitest";
import { checkRules } from "../../src/rules/check.ts";
import { createTestApp } from "../support/app.ts";
import { withoutOwn } from "../support/exposition.ts";

async function run(rules, lines, headers) {
  const client = await createTestApp().client.setRules(rules);
  const body = lines.map((line) => (typeof line === "string" ? line : JSON.stringify(line))).join("\n");
  const reply = await client.ingest(body, headers);
  const all = await client.samples();
  return {
    reply,
    all,
    samples: withoutOwn(all),
    errors: (metric) => all[`grok_exporter_line_processing_errors_total{metric="${metric}"}`],
  };
}

const RUNAWAY = "^(a*)*(a*)*\\1\\2(a*)*\\3[bc]$";
const HOSTILE = `${"a".repeat(3000)}!b`;

describe("conditions", () => {
  const counter = (conditions, match = "match: 'level=(?<level>\\S+)(?: ms=(?<ms>\\d+))?'") =>
    `metrics:\n  - type: counter\n    name: n_total\n    ${match}\n    conditions: ${conditions}`;

  test.each([
    ["a capture against a number", "['{{ gt .level 20 }}']", ["level=9", "level=30", "level=100"], 2],
    ["all of a list", "['{{ gt .level 20 }}', '{{ lt .level 50 }}']", ["level=9", "level=30", "level=100"], 1],
    ["a group that took no part", "['{{ gt .ms 5 }}']", ["level=1", "level=1 ms=6"], 1],
    ["that a group took no part", `['{{ eq .ms "" }}']`, ["level=1", "level=1", "level=1 ms=6"], 2],
    [
      "several operands",
      `['{{ eq (index .extra "user") "ann" "bo" }}']`,
      [
        { message: "level=1", user: "bo" },
        { message: "level=1", user: "cy" },
      ],
      1,
    ],
    [
      "a missing key",
      `['{{ ne .extra.a.b "x" }}']`,
      [{ message: "level=1" }, { message: "level=1", a: { b: "y" } }],
      1,
    ],
    ["an event's key on a text line", `['{{ eq (index .extra "user") "ann" }}']`, ["level=1"], 0],
    ["a whole-value regex", "{ level: 'warn|error' }", ["level=warn", "level=warning", "level=error"], 2],
    [
      "a regex on a path",
      "{ extra.http.status: '5..' }",
      [
        { message: "level=1", http: { status: 503 } },
        { message: "level=1", "http.status": "500" },
        { message: "level=1" },
      ],
      2,
    ],
  ])("%s", async (_name, conditions, lines, count) => {
    const { samples, errors } = await run(counter(conditions), lines);
    expect(samples.n_total).toBe(count);
    expect(errors("n_total")).toBe(0);
  });

  test("a value that is no number is an error of that rule", async () => {
    expect((await run(counter("['{{ gt .level 20 }}']"), ["level=high"])).errors("n_total")).toBe(1);
  });

  test("one that needs no capture runs before the pattern", async () => {
    const rules = counter(`['{{ eq .extra.app "shop" }}']`, `match: '${RUNAWAY}'`);
    expect((await run(rules, [{ message: HOSTILE, app: "shop" }])).errors("n_total")).toBe(1);
    expect((await run(rules, [{ message: HOSTILE, app: "mail" }])).errors("n_total")).toBe(0);
  });

  test("paths and .logfile choose files", async () => {
    const rules = `metrics:
  - { type: counter, name: glob_total, match: x, paths: ['/var/log/*.log'] }
  - { type: counter, name: relative_total, match: x, path: './app/*.log' }
  - { type: counter, name: base_total, match: x, conditions: ['{{ eq (base .logfile) "app.log" }}'] }`;
    const lines = ["/var/log/app.log", "/var/log/app/app.log", "/var/log/b.log"].map((logfile) => ({
      logfile,
      line: "x",
    }));
    const { samples } = await run(rules, lines, { "content-type": "application/vnd.logtally.lines+json" });
    expect(samples).toEqual({ glob_total: 2, relative_total: 1, base_total: 2 });
  });
});

describe("parsers", () => {
  const ssh = (fallback) => `parsers:
  - { name: syslog, match: '%{SYSLOGBASE} %{GREEDYDATA:text}' }
  - name: ssh
    from: syslog
    field: text
    cases:
      - { tag: success, match: ['^Accepted \\w+ for %{USER:user}', '^session opened for user %{USER:user}'] }
      - { tag: failure, match: '^Failed \\w+ for %{USER:user}' }
      - { tag: never, match: '^Failed' }
    ${fallback}
metrics:
  - { type: counter, name: n_total, from: ssh, conditions: { program: 'sshd?' }, labels: { outcome: '{{.tag}}', user: '{{.user}}' } }`;
  const lines = [
    "sshd[7]: Accepted key for ann",
    "sshd[7]: session opened for user ann",
    "sshd[7]: Failed password for root",
    "sshd[7]: hello",
    "cron[1]: Failed password for x",
  ].map((text) => `Dec 20 10:00:00 web1 ${text}`);
  const tagged = { 'n_total{outcome="success",user="ann"}': 2, 'n_total{outcome="failure",user="root"}': 1 };

  test("the first case wins, and captures are inherited", async () => {
    const { samples, errors } = await run(ssh(""), [...lines, "not syslog"]);
    expect(samples).toEqual(tagged);
    expect(errors("n_total")).toBe(0);
  });

  test("default takes the other lines of its parent", async () => {
    expect((await run(ssh("default: other"), [...lines, "not syslog"])).samples).toEqual({
      ...tagged,
      'n_total{outcome="other",user=""}': 1,
    });
  });

  test("a later case is not tried, and a parser that gives up fails each of its metrics", async () => {
    const rules = (
      first,
    ) => `parsers: [{ name: p, cases: [{ tag: a, match: '${first}' }, { tag: b, match: '${RUNAWAY}' }] }]
metrics: [{ type: counter, name: a_total, from: p }, { type: counter, name: b_total, from: p }]`;
    expect((await run(rules("!"), [HOSTILE])).samples).toEqual({ a_total: 1, b_total: 1 });
    const { errors } = await run(rules("zzz"), [HOSTILE]);
    expect([errors("a_total"), errors("b_total")]).toEqual([1, 1]);
  });

  test("one pattern can read two fields of an event", async () => {
    const rules = `parsers: [{ name: left, field: extra.a.b, match: '(?<n>\\d+)' }]
metrics: [{ type: gauge, name: g, from: left, value: '{{.n}}' }, { type: gauge, name: h, field: 'extra.list[1]', match: '(?<n>\\d+)', value: '{{.n}}' }]`;
    expect((await run(rules, [{ a: { b: "is 4" }, list: ["1", "2"] }, { a: 1 }])).samples).toEqual({ g: 4, h: 2 });
  });
});

describe("patterns of a metric", () => {
  test.each(["auto", "json_lines"])("with none, every JSON event counts under %s", async (format) => {
    const rules = `input: { type: webhook, webhook_format: ${format} }
metrics: [{ type: counter, name: n_total, value: '{{.extra.order.items}}', labels: { shop: '{{.extra.shop.name}}' } }]`;
    const { samples } = await run(rules, [
      { order: { items: 2 }, shop: { name: "a" } },
      { order: { items: 3 }, shop: { name: "a" }, message: "hi" },
    ]);
    expect(samples).toEqual({ 'n_total{shop="a"}': 5 });
  });

  test("with none, a text line does not count", async () => {
    expect((await run("metrics: [{ type: counter, name: n_total }]", ["text"])).samples).toEqual({ n_total: 0 });
  });

  test("a list counts a line once, and several rules feed one name", async () => {
    const rules = `metrics:
  - { type: counter, name: n_total, match: ['in (?<who>\\w+)', '(?<who>\\w+) came'], labels: { who: '{{.who}}' } }
  - { type: counter, name: n_total, match: 'twins (?<name>\\w+)', value: 2, labels: { who: '{{.name}}' } }`;
    const { samples, all } = await run(rules, ["in ann, bo came", "bo came", "in cy twins cy"]);
    expect(samples).toEqual({ 'n_total{who="ann"}': 1, 'n_total{who="bo"}': 1, 'n_total{who="cy"}': 3 });
    expect(all['grok_exporter_lines_matching_total{metric="n_total"}']).toBe(3);
  });

  test("match_all counts each occurrence, and a bad one costs only itself", async () => {
    const rules =
      "metrics: [{ type: counter, name: n_total, match: '(?<k>\\w+)=(?<n>\\S+)', match_all: true, value: '{{.n}}', conditions: { k: 'a|b' }, labels: { k: '{{.k}}' } }]";
    const { samples, errors } = await run(rules, ["a=1 b=x c=9 a=2 b=4"]);
    expect(samples).toEqual({ 'n_total{k="a"}': 3, 'n_total{k="b"}': 4 });
    expect(errors("n_total")).toBe(1);
  });

  test("match_all over a list counts text that two patterns match once", async () => {
    const rules =
      "metrics: [{ type: counter, name: n_total, match: ['(?<k>error)', '(?<k>err|warn)'], match_all: true, labels: { k: '{{.k}}' } }]";
    expect((await run(rules, ["warn error err warn"])).samples).toEqual({
      'n_total{k="warn"}': 2,
      'n_total{k="error"}': 1,
      'n_total{k="err"}': 1,
    });
  });

  test("running out of steps is an error of that rule on that line alone", async () => {
    const rules = `metrics: [{ type: counter, name: slow_total, match: '${RUNAWAY}' }, { type: counter, name: quick_total, match: b }]`;
    const { samples, all } = await run(rules, [...Array(20).fill(HOSTILE), "aab"]);
    expect(samples).toEqual({ slow_total: 1, quick_total: 21 });
    expect(all['logtally_rule_errors_total{metric="slow_total",reason="out_of_steps"}']).toBe(20);
  });

  test("the reason of an error comes from its cause, whatever the line says", async () => {
    const rules = `
parsers: [{ name: slow, match: '${RUNAWAY}' }]
metrics:
  - { type: counter, name: parsed_total, from: slow }
  - { type: counter, name: replaced_total, match: '(?<all>.+)', labels: { a: '{{gsub .all \`${RUNAWAY}\` ""}}' } }
  - { type: counter, name: valued_total, match: 'n=(?<n>.+)', value: '{{.n}}' }`;
    const { all } = await run(rules, [HOSTILE, "n=out of steps"]);
    const errors = Object.keys(all).filter((key) => key.startsWith("logtally_rule_errors_total") && all[key] > 0);
    expect(errors.sort()).toEqual([
      'logtally_rule_errors_total{metric="parsed_total",reason="out_of_steps"}',
      'logtally_rule_errors_total{metric="replaced_total",reason="out_of_steps"}',
      'logtally_rule_errors_total{metric="valued_total",reason="bad_value"}',
    ]);
  });
});

describe("the cardinality guard", () => {
  const rules = (settings, keys) =>
    `${settings}\nmetrics: [{ type: counter, name: n_total, match: '(?<a>.+)', labels: { a: '{{.a}}' }, ${keys} }]`;

  test("further label sets add to the overflow series, and are counted", async () => {
    const { samples, all } = await run(rules("", "max_series: 2"), ["a", "b", "c", "a", "d", "c"]);
    expect(samples).toEqual({ 'n_total{a="a"}': 2, 'n_total{a="b"}': 1, 'n_total{logtally_overflow="true"}': 3 });
    expect(all).toMatchObject({
      'logtally_series_overflow_total{metric="n_total"}': 3,
      'logtally_series{metric="n_total"}': 2,
      logtally_series_limit: 100_000,
    });
  });

  test("a long value is cut between characters", async () => {
    const { samples, all } = await run(rules("max_label_length: 3", "help: x"), [
      "abcdef",
      "abcxyz",
      "🙂🙂🙂🙂",
      "🙂🙂🙂",
    ]);
    expect(samples).toEqual({ 'n_total{a="abc"}': 2, 'n_total{a="🙂🙂🙂"}': 2 });
    expect(all['logtally_label_values_truncated_total{metric="n_total"}']).toBe(3);
  });

  test("values that differ only in broken surrogates are one series", async () => {
    expect((await run(rules("", "help: x"), ['{"message":"\\ud800"}', '{"message":"\\ud801"}'])).samples).toEqual({
      'n_total{a="\ufffd"}': 2,
    });
  });
});

describe("rule tests", () => {
  const rules = (expected) => `metrics:
  - { type: histogram, name: h, match: '(?<b>\\w+) (?<n>\\d+)', value: '{{.n}}', buckets: [5], labels: { b: '{{.b}}', a: x }, zero_start: 1m }
tests:
  - input: ['one 3', 'one 9']
    expect: { ${expected} }`;

  test("pass whatever the order of labels or the spelling of a bound", () => {
    expect(
      checkRules(
        rules(`'h_bucket{le="5.0", b="one",a="x"}': 1, 'h_sum{a="x",b="one"}': 12, 'h_sum{a="x",b="two"}': null`),
      ).ok,
    ).toBe(true);
  });

  test("a failure refuses the upload and shows expected against actual", async () => {
    const { client } = createTestApp();
    const response = await client.putRules(rules(`'h_sum{a="x",b="one"}': 13, 'h_count{a="x",b="won"}': 2`));
    expect(response.status).toBe(422);
    expect((await response.json()).errors).toMatchObject([
      { line: 4, message: 'test 1: h_sum{a="x",b="one"}: expected 13, actual 12' },
      {
        message: expect.stringContaining("expected 2, actual absent"),
        hint: expect.stringContaining('h_count{a="x",b="one"} 2'),
      },
    ]);
    expect((await client.scrape()).status).toBe(404);
  });
});
