import { expect, test } from "vitest";
import { formatProblem } from "../../src/config/index.ts";
import { refuse } from "./helpers.ts";

const metric = (keys: string, type = "counter") =>
  `metrics: [{ type: ${type}, name: m, match: '%{INT:n} %{WORD:user}', ${keys} }]`;
const observed = (type: string, keys: string) => metric(`value: '{{.n}}', ${keys}`, type);
const labelled = (keys: string) => metric(`labels: { user: '{{.user}}' }, ${keys}`);
const span = (keys: string) => metric(`start_match: '%{INT:n} %{WORD:host}', ${keys}`, "histogram");
const pair = (first: string, second: string) => `metrics: [{ match: a, ${first} }, { match: b, ${second} }]`;
const target = (keys: string) => `remote_write: [{ url: 'https://a.example', ${keys} }]`;
const COUNTER = "type: counter, name: m";
const HISTOGRAM = "type: histogram, name: m, value: 1";

test.each([
  ["", /empty/],
  ["# nothing yet\n", /empty/],
  ["- a", /must be a map/],
  ["metrics:\n\t- a", /tabs.*\n.*spaces/],
  ["metrics: []\nmetrics: []", /:2: .*twice/],
  ["metrics: []\n---\nmetrics: []", /:2: .*second/],
  ["metrics: [a", /Invalid YAML/],
  ["metrics: *nowhere", /anchor/],
  ["metrics: &a [*a]", /anchor/],
  ["metrics: { a: b }", /needs a list/],
  ["metrcs: []", /Did you mean "metrics"/],
  ["__proto__: { shards: 2 }", /Unknown key "__proto__"/],
  ["constructor: 1", /Unknown key/],
  ["config_version: 3", /under "global"/],
  ["global: { config_version: 4 }\nmetrics: []", /config_version cannot be "4"/],
  ["global: { config_version: 3 }", /no metrics/],
  ["shards: 65", /from 1 to 64/],
  ["shards: 2\nglobal: { shards: 3 }", /also set on line 2/],
  ["input: { webhook_format: json_line }", /Did you mean "json_lines"/],
  ["input: { webhook_path: logs }", /"\/logs"/],
  ["input: { webhook_path: /api/logs }", /hide/],
  ["input: { webhook_path: /metrics }", /both at/],
  ["input: { webhook_json_selector: message }", /".message"/],
  ["input: { max_line_bytes: lots }", /10MiB/],
  ["input: { dedupe_window: 0 }", /count twice/],
  ["input: { type: file }", /needs a path/],
  ["input: { path: a.log }", /type: file/],
  ["server: { path: /ui }", /hide/],
  ["server: { cert: a, protocol: https }", /go together/],
  ["server: { client_ca: a }", /protocol: https/],
  ["imports: [{ type: metrics }]", /dir or file/],
  ["imports: [{ type: metrics, dir: rules }]", /logtally push/],
  ["grok_patterns: [LONELY]", /no definition/],
  ["metrics:\n- type: counter\n  name: m\n  match: %{INT}", /:4: .*must be quoted/],
  ["metrics:\n- type: gauge\n  name: m\n  value: {{.extra.n}}", /Write '{{.extra.n}}'/],
  ["metrics:\n- type: counter\n  name: m\n  match: !important news", /YAML tag/],
  ["metrics: [{ type: counter, name: m, pattern: a }]", /Did you mean "match"/],
  ["metrics: [{ type: counter, name: m, match: }]", /match is empty/],
  ["metrics: [{ type: counter, name: m, match: [] }]", /empty list/],
  ["metrics: [{ type: counter, name: m, match: '%{NUMBR}' }]", /NUMBER/],
  ["metrics: [{ type: counter, name: m, match_all: true }]", /"match" is missing/],
  ["metrics: [{ type: counter }]", /"name" is missing/],
  ["metrics: [{ type: countr, name: m }]", /Did you mean "counter"/],
  ["metrics: [{ type: counter, name: http-hits }]", /"http_hits"/],
  ["metrics: [{ type: counter, name: logtally_x }]", /own metrics/],
  ["metrics: [{ type: counter, name: grok_exporter_lines_total }]", /own metrics/],
  [metric("", "gauge"), /needs a value/],
  [metric("labels: { a: '{{.usr}}' }"), /"usr".*\n.*Did you mean "user"/],
  [metric("labels: { a: '{{.tag}}' }"), /"tag"/],
  [metric("labels: { a: '{{.user' }"), /The label a: /],
  [metric("labels: { a-b: x }"), /"a_b"/],
  [metric("labels: { __proto__: x }"), /reserved/],
  [metric("labels: { logtally_overflow: x }"), /reserved/],
  [metric("buckets: [1]"), /only for a histogram/],
  [metric("cumulative: true"), /only for a gauge/],
  [metric("retention: 1h"), /with labels/],
  [metric("from: nowhere"), /No parser/],
  [metric("field: user"), /not captured/],
  [metric("timeout: 1m"), /start_match/],
  [metric("conditions: ['{{ eq (base .logfile) app.log }}']"), /"app\.log"/],
  [metric("conditions: ['gt .n 2']"), /'{{ gt .n 2 }}'/],
  [metric("conditions: { level: error }"), /extra\.level/],
  [metric("conditions: { user: 'a)(b' }"), /condition on user/],
  [metric("conditions: { user: '(?x) a # b' }"), /condition on user/],
  [observed("histogram", "labels: { le: x }"), /"le"/],
  [observed("summary", "labels: { quantile: x }"), /"quantile"/],
  [observed("histogram", "buckets: [1, 3, 2]"), /\[1, 2, 3\]/],
  [observed("histogram", "buckets: [1, 1]"), /ascend/],
  [observed("histogram", "buckets: [1s]"), /no unit/],
  [observed("summary", "quantiles: { 95: 0.01 }"), /from 0 to 1/],
  [labelled("retention: 60"), /60s/],
  [labelled("delete_labels: { user: x }"), /delete_match/],
  [labelled("delete_match: gone, delete_labels: { user: '{{.user}}' }"), /not captured/],
  [labelled("delete_match: gone, delete_labels: { usr: x }"), /Did you mean "user"/],
  [labelled("initial_labels: [{}]"), /no value for "user"/],
  [labelled("initial_labels: [{ usr: a }]"), /Did you mean "user"/],
  [labelled("initial_labels: { user: [a, b] }, max_series: 1"), /2 series/],
  [span("key: '{{.n}}'"), /needs a timestamp/],
  [span("key: '{{.user}}', timestamp: '{{.n}}'"), /start line, key/],
  [span("key: '{{.n}}', timestamp: '{{.n}}', value: 1"), /without start_match/],
  [span("key: '{{.n}}', timestamp: '{{.n}}', labels: { a: '{{.host}}{{.user}}' }"), /both lines/],
  [pair(COUNTER, HISTOGRAM), /differs in type/],
  [pair(COUNTER, `${COUNTER}, labels: { a: b }`), /differs in labels/],
  [pair(HISTOGRAM, `${HISTOGRAM}, buckets: [1]`), /differs in buckets/],
  [pair(`${COUNTER}, help: a`, `${COUNTER}, help: b`), /help differs/],
  [pair("type: counter, name: m_count", HISTOGRAM), /also a series of the histogram/],
  ["parsers: [{ name: a, from: b }, { name: b, from: c }, { name: c, from: b }]", /b -> c -> b/],
  ["parsers: [{ name: a, match: a }, { name: a, match: b }]", /also named/],
  ["parsers: [{ name: a, match: a, cases: [{ match: b }] }]", /both match and cases/],
  ["parsers: [{ name: a, cases: [{ tag: b }] }]", /"match" is missing/],
  [target("interval: 10ms"), /100ms/],
  [target("headers: { content-type: a }"), /set by the protocol/],
  [target("job: a"), /Pushgateway/],
  [target("bearer_token_env: LOGTALLY_SECRET_A, sigv4: { region: a }"), /both/],
  [target("sigv4: { region: a, access_key_env: LOGTALLY_SECRET_A }"), /secret_key_env/],
  [target("bearer_token_env: LOGTALLY_ADMIN_TOKEN"), /LOGTALLY_SECRET_/],
  ["remote_write: [{ url: 'localhost:9090' }]", /http or https/],
  ["remote_write: [{ url: 'http://a', name: a }, { url: 'http://b', name: a }]", /Two targets/],
  ["tests: [{ input: a, expect: {} }]", /expects nothing/],
  ["tests: [{ input: a, expect: { m: many } }]", /null for an absent/],
  ["grok: {}\nmetrics: [{ type: counter, name: m, match: a, labels: { a: b } }]", /config_version: 2/],
  [
    "global: { config_version: 3 }\ninput: { type: webhook }\nmetrics: [{ type: counter, name: m }]",
    /"match" is missing/,
  ],
  ["metrics: [{ kind: gauge, name: m, pattern: a }]", /group named "value"/],
  ["metrics: [{ kind: gauge, name: m, pattern: '(?=a)' }]", /pattern: /],
  ["metrics: [{ kind: counter, name: m, pattern: '(?P<__a>a)' }]", /label name/],
  ["metrics: [{ kind: histogram, name: m, pattern: '(?P<le>a)(?P<value>1)' }]", /"le"/],
])("%s has one mistake: %s", (source, expected) => {
  const errors = refuse(source);
  expect(errors.map((error) => formatProblem(error, "f"))).toEqual([expect.stringMatching(expected)]);
  expect(errors[0].hint).toBeTruthy();
});

test("mistakes of every kind are reported together, each on its line", () => {
  const source = `shards: many # wrong
parsers:
  - name: p
    cases:
      - { tag: a, match: '(' } # wrong
      - 3 # wrong
metrics:
  - type: histogramm # wrong
    name: 1st # wrong
    match: '%{WORD:user} %{INT:n}'
    value: '{{ nope .n }}' # wrong
    retention: soon # wrong
    colour: red # wrong
    labels:
      a: '{{.usr}}' # wrong
      b: [c] # wrong
      d: {{.user}} # wrong
  - type: counter
    name: b
    from: q # wrong
    match:
      - fine
      - '%{NOPE}' # wrong
    labels: { a: '{{.unknowable}}' }
remote_write:
  - interval: 1m # wrong`;
  const wrong = source.split("\n").flatMap((line, index) => (line.endsWith("# wrong") ? [index + 1] : []));
  expect(refuse(source).map(({ line }) => line)).toEqual(wrong);
});

test.each([
  target("bearer_token: hunter2"),
  target("bearer_token_env: hunter2"),
  target("basic_auth: { username: a, password: hunter2 }"),
  target("basic_auth: { username: a, password:hunter2 }"),
  target("basic_auth: 'a:hunter2'"),
  target("authorization: { credentials: hunter2 }"),
  target("headers: { Authorization: Bearer hunter2 }"),
  target("headers: { 'Authorization: Bearer hunter2': }"),
  target("headers_env: { X-Key: hunter2 }"),
  target("sigv4: { region: a, access_key: hunter2, secret_key: hunter2 }"),
  "remote_write: [{ url: 'https://a:hunter2@b.example' }]",
  "auth: { ingest_token: hunter2 }",
])("%s is refused in every dialect, without repeating the secret", (keys) => {
  for (const prefix of ["", "global: { config_version: 3 }\nmetrics: []\n"]) {
    expect(JSON.stringify(refuse(prefix + keys))).not.toContain("hunter2");
  }
});
