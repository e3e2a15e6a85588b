import { expect, test } from "vitest";
import { stringify } from "yaml";
import { loadConfig } from "../../src/config/index.ts";
import { createEngine } from "../../src/rules/engine.ts";
import { runRuleTests } from "../../src/rules/rule-tests.ts";
import { suggestPattern } from "../../src/suggest/index.ts";

const haproxy = (status, total) =>
  `Dec 20 10:00:00 lb1 haproxy[4]: 192.0.2.5:1 [20/Dec/2026:10:00:00.120] www app/web2 3/0/1/42/${total} ${status} 27 - - ---- 9/8/2/1/0 0/0 "GET / HTTP/1.1"`;

test.each([
  {
    title: "HAProxy's timers, one of them not measured",
    input: [
      haproxy(200, 250),
      haproxy(200, "+500"),
      haproxy(503, -1),
      "Dec 20 10:00:00 lb1 haproxy[4]: Proxy www started.",
    ],
    samples: {
      'haproxy_requests_total{backend="app",status="200"}': 2,
      'haproxy_request_duration_seconds_sum{backend="app"}': 0.75,
      'grok_exporter_line_processing_errors_total{metric="haproxy_request_duration_seconds"}': 0,
    },
  },
  {
    title: "durations whose unit varies",
    input: ["at=info timeout=30s took=250ms", "at=info timeout=30s took=1.5s", "at=info timeout=30s took=500µs"],
    samples: { 'log_lines_total{at="info"}': 3, 'log_line_duration_seconds_sum{at="info"}': 1.7505 },
  },
  {
    title: "JSON events, of which only some have a duration",
    input: ['{"log.level":"info","db":{"latencyMs":40}}', '{"log.level":"info"}'],
    samples: {
      'events_total{log_level="info"}': 2,
      'event_duration_seconds_sum{log_level="info"}': 0.04,
      'grok_exporter_line_processing_errors_total{metric="event_duration_seconds"}': 0,
    },
  },
])("the suggested rules count $title", ({ input, samples }) => {
  const loaded = loadConfig(suggestPattern(input).config + stringify({ tests: [{ input, expect: samples }] }));
  expect(loaded).toMatchObject({ ok: true, warnings: [] });
  expect(runRuleTests(createEngine(loaded.config))).toEqual([]);
});
