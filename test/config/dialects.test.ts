import { describe, expect, test } from "vitest";
import { load, refuse, repositoryFile, sampleConfigs } from "./helpers.ts";

const conformance = (name: string) => load(repositoryFile(`test/fixtures/conformance/${name}/config.yml`));
const V3 = "global: { config_version: 3 }\n";
const COUNTER = "metrics: [{ type: counter, name: a, help: a, match: a }]\n";

test.each(sampleConfigs)("%s loads as plain JSON", (path) => {
  const { config } = load(repositoryFile(path));
  expect(config.metrics.length).toBeGreaterThan(0);
  expect(JSON.parse(JSON.stringify(config))).toStrictEqual(config);
});

test.each([
  ["native", COUNTER, "webhook", "auto", false],
  ["native", `input: { type: stdin }\n${COUNTER}`, "stdin", "auto", false],
  ["grok_exporter_v1", `grok: {}\n${COUNTER}`, "stdin", "auto", true],
  [
    "grok_exporter_v2",
    `global: { config_version: '2' }\ninput: { type: webhook }\n${COUNTER}`,
    "webhook",
    "text_single",
    false,
  ],
  ["grok_exporter_v3", `${V3}input: { type: file, path: a }\n${COUNTER}`, "file", "auto", true],
  [
    "grok_exporter_v3",
    `${V3}input: { type: webhook, webhook_format: json_bulk }\n${COUNTER}`,
    "webhook",
    "json_bulk",
    false,
  ],
  ["stream_exporter", "metrics: [{ kind: counter, name: a, pattern: a }]", "webhook", "auto", true],
])("%s is recognised in %j", (dialect, source, type, format, rawLines) => {
  const { config } = load(source);
  expect(config).toMatchObject({ dialect, input: { type }, ingest: { format, rawLines } });
  expect(config.ingest).not.toHaveProperty("selector");
});

describe("grok_exporter", () => {
  test("scalars keep their spelling, and unknown keys are warnings", () => {
    const { config, warnings } = conformance("v3-yaml-scalars");
    expect(config.metrics[1].labels).toMatchObject({ version: "1.10", code: "007", canary: "yes" });
    expect(config.metrics[2].cumulative).toBe(true);
    expect(warnings).toMatchObject([{ line: 15, message: expect.stringContaining('"owner"') }]);
  });

  test("version 1 field names become templates", () => {
    const [, gauge, , summary] = conformance("v1-four-types").config.metrics;
    expect(gauge).toMatchObject({ value: "{{.total}}", labels: { branch: "{{.shop}}" } });
    expect(summary).toMatchObject({ maxAgeMs: 600_000, ageBuckets: 5 });
    const odd = load("grok: {}\nmetrics: [{ type: gauge, name: a, match: '%{INT:[a][b]}', value: '[a][b]' }]");
    expect(odd.config.metrics[0].value).toBe('{{index . "[a][b]"}}');
  });

  test("default buckets and quantiles are the documented ones", () => {
    expect(conformance("v1-no-labels").config.metrics[2].buckets).toEqual([
      0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10,
    ]);
    const [summary] = conformance("v1-summary-default-quantiles").config.metrics;
    expect(summary.quantiles.flat()).toEqual([0.5, 0.05, 0.9, 0.01, 0.99, 0.001]);
  });

  test("empty and zero values mean unset", () => {
    const { config } = load(`${V3}input: { type: webhook, webhook_path: '', path: '', readall: false }
metrics: [{ type: counter, name: a, match: a, value: '', retention: 0s, cumulative: false, labels: , delete_match: '' }]
server: { host: '', port: 0, cert: '' }`);
    expect(config.server).toEqual({});
    expect(config.ingest.path).toBe("/webhook");
    expect(config.metrics[0]).toEqual(load(COUNTER).config.metrics[0]);
  });

  test("a file input takes either spelling of its interval", () => {
    const input = (keys: string) => load(`${V3}input: { type: file, path: a, ${keys} }\n${COUNTER}`).config.input;
    expect(input("poll_interval_seconds: 5")).toEqual({
      type: "file",
      paths: ["a"],
      readall: false,
      failOnMissingLogfile: true,
      pollIntervalMs: 5000,
    });
    expect(input("poll_interval: 5s, fail_on_missing_logfile: 'false'")).toMatchObject({
      pollIntervalMs: 5000,
      failOnMissingLogfile: false,
    });
  });

  test.each([
    [`input: { type: kafka, kafka_brokers: [a], kafka_topics: [b], kafka_consume_from_oldest: true }`, "Kafka"],
    ["server: { port: 1 }\nserver: { port: 2 }", "twice"],
    ["retention_check_interval: 60000000000", "nanoseconds"],
    ["---\nother: 1", "second YAML document"],
  ])("%j is let pass with a warning", (keys, warning) => {
    expect(load(V3 + COUNTER + keys).warnings).toMatchObject([{ message: expect.stringContaining(warning) }]);
  });

  test("a backslash before a single quote is dropped, as Go's YAML does", () => {
    const { config, warnings } = load(`${V3}metrics: [{ type: counter, name: a, match: a, help: "it\\'s \\\\'" }]`);
    expect([config.metrics[0].help, warnings]).toEqual(["it's \\'", []]);
  });

  test("a misspelt match is not taken for a rule on every JSON event", () => {
    expect(refuse(`${V3}metrics: [{ type: counter, name: a, mtach: a }]`)).toMatchObject([
      { message: '"match" is missing in metrics.' },
    ]);
  });

  test("native keys work in version 3", () => {
    const native = repositoryFile("test/config/every-key.yml");
    const { config } = load(
      native.replace("global:", "global: #").replace("  shards", "  config_version: 3\n  shards"),
    );
    expect({ ...config, tests: [] }).toEqual({ ...load(native).config, tests: [], dialect: "grok_exporter_v3" });
  });
});

describe("stream_exporter", () => {
  test("groups become labels, and value is the value except on a counter", () => {
    const [counter] = conformance("stream-counter-value-group").config.metrics;
    expect(counter).toMatchObject({ help: "copies_total", syntax: "re2", labels: { value: "{{.value}}" } });
    expect(counter.value).toBeUndefined();
    const summary = conformance("stream-four-types").config.metrics[3];
    expect(summary).toMatchObject({ value: "{{.value}}", maxAgeMs: 1_200_000, ageBuckets: 4 });
    expect([summary.labels, summary.quantiles.flat()]).toEqual([{ shop: "{{.shop}}" }, [0.5, 0.05, 0.75, 0.01]]);
  });

  test("an unknown escape is kept as typed", () => {
    const { config, warnings } = load('metrics:\n- name: a\n  kind: counter\n  pattern: "(?P<extra>\\w+) (\\d)\\t"');
    expect(config.metrics[0]).toMatchObject({ match: ["(?P<extra>\\w+) (\\d)\t"], labels: { extra: "{{.extra}}" } });
    expect(warnings).toMatchObject([{ line: 4, message: expect.stringContaining("\\w") }]);
  });

  test("settings of another kind are ignored", () => {
    const { config, warnings } = load("metrics: [{ name: a, kind: counter, pattern: '', buckets: [2, 1] }]");
    expect(config.metrics[0]).toMatchObject({ buckets: [], match: ["^"] });
    expect(warnings).toHaveLength(1);
  });
});
