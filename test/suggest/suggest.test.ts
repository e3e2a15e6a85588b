import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { suggestPattern } from "../../src/suggest/index.ts";

const ACCESS = '203.0.113.9 - - [20/Dec/2026:10:00:01 +0000] "GET /a HTTP/1.1" 200 512 "-" "curl/8"';
const examples = ({ fields }) => Object.fromEntries(fields.map((field) => [field.name, field.example]));
const times = (count, line) => Array.from({ length: count }, (_, index) => line(index));

describe("stock formats", () => {
  test("nginx's request time after the combined format becomes a histogram", () => {
    const suggestion = suggestPattern([`${ACCESS} 0.012`, `${ACCESS.replace("GET", "POST")} 1.250`]);
    expect(suggestion).toMatchObject({
      kind: "stock",
      pattern: "^%{COMBINEDAPACHELOG} %{NUMBER:request_time}$",
      matched: 2,
      total: 2,
    });
    expect(suggestion.fields).toContainEqual({ name: "verb", numeric: false, distinct: 2, example: "GET" });
    expect(suggestion.metrics).toMatchObject([
      { type: "counter", name: "http_requests_total", labels: { method: "{{.verb}}", status: "{{.response}}" } },
      { type: "histogram", name: "http_request_duration_seconds", value: "{{.request_time}}" },
    ]);
    expect(parse(suggestion.config)).toEqual({ metrics: suggestion.metrics });
  });

  test("columns that only some lines have are optional", () => {
    const suggestion = suggestPattern([ACCESS, `${ACCESS} rt=0.5`]);
    expect(suggestion.pattern).toBe("^%{COMBINEDAPACHELOG}(?: rt=%{NUMBER:rt})?$");
    expect(Object.keys(suggestion.metrics[1].conditions)).toEqual(["rt"]);
  });

  test("syslog messages of several shapes stay free text", () => {
    const suggestion = suggestPattern([
      "Dec 20 10:00:00 web1 sshd[7]: Server listening",
      "Dec 20 10:00:01 web1 kernel: eth0 link is up",
    ]);
    expect(suggestion).toMatchObject({ pattern: "^%{SYSLOGBASE} %{GREEDYDATA:message}$", matched: 2 });
    expect(suggestion.metrics[0].labels).toEqual({ program: "{{.program}}" });
  });

  test("syslog messages of one shape get fields", () => {
    const suggestion = suggestPattern(
      ["root", "ann"].map(
        (user) => `Dec 20 10:00:00 web1 sshd[7]: Failed password for ${user} from 192.0.2.1 port 22 ssh2`,
      ),
    );
    expect(suggestion.pattern).toBe(
      "^%{SYSLOGBASE} Failed password for %{WORD:word} from %{IP:ip} port %{NUMBER:port} ssh2$",
    );
  });

  test("a level is not taken for a syslog host", () => {
    expect(suggestPattern(["2026-12-20T10:00:00Z INFO main: started"]).kind).toBe("tokens");
  });
});

describe("patterns from tokens", () => {
  test("one line is enough", () => {
    const suggestion = suggestPattern([
      "2026-12-20 10:00:00,123 [INFO] GET /cart/7 200 in 12ms (cache+db) from 192.0.2.1:443",
    ]);
    expect(suggestion.pattern).toBe(
      "^%{TIMESTAMP_ISO8601:timestamp} \\[%{LOGLEVEL:level}\\] %{WORD:method} %{NOTSPACE:path} %{NUMBER:status} in %{NUMBER:duration}ms \\(cache\\+db\\) from %{IP:ip}:%{NUMBER:port}$",
    );
    expect(Object.keys(suggestion.metrics[0].labels)).toEqual(["level", "method", "status"]);
    expect(suggestion.metrics[1].value).toBe("{{divide .duration 1000}}");
  });

  test("keys name fields, wherever they stand", () => {
    const suggestion = suggestPattern([
      'level=info msg="order placed" userId=7 took=12ms ok=1',
      "level=warn msg=slow retry=2 cause=lock took=1.5s",
    ]);
    expect(suggestion.matched).toBe(2);
    expect(examples(suggestion)).toMatchObject({ level: "info", msg: '"order placed"', took: "12", took_unit: "ms" });
  });

  test("padding and free text do not hide the columns before them", () => {
    const suggestion = suggestPattern([
      "10:00:00 [INFO ] [main] cache is warm",
      "10:00:01 [ERROR] [pool-1] no route to the database",
    ]);
    expect(suggestion.matched).toBe(2);
    expect(examples(suggestion)).toMatchObject({ time: "10:00:00", level: "INFO", message: "cache is warm" });
  });

  test("delimited columns may be empty", () => {
    const suggestion = suggestPattern(["2026-12-20,shop,,17", "2026-12-21,mail,late,3"]);
    expect(Object.values(examples(suggestion))).toEqual(["2026-12-20", "shop", "late", "17"]);
    expect(suggestion.matched).toBe(2);
  });

  test("of mixed shapes, the commonest is described", () => {
    const lines = [
      ...times(6, (index) => `10:00:0${index} job done in ${index}.5s`),
      "10:00:09 starting",
      "  at Main.run(Main.java:3)",
      "",
    ];
    expect(suggestPattern(lines)).toMatchObject({
      pattern: "^%{TIME:time} job done in %{NUMBER:duration}s$",
      matched: 6,
      total: 8,
    });
  });

  test("addresses, times, ids and people are never labels, however few", () => {
    const lines = times(
      30,
      (index) =>
        `10:00:00 192.0.2.${index % 2} user=${["ann", "bob"][index % 2]} req=a1b2c${index % 2} plan=${["free", "paid"][index % 2]}`,
    );
    expect(suggestPattern(lines).metrics[0].labels).toEqual({ plan: "{{.plan}}" });
  });
});

describe("JSON", () => {
  const event = { ts: 1797760800, level: "info", http: { "status-code": 200, duration_ms: 12 }, request_id: "abc" };

  test("events get rules without a pattern", () => {
    const suggestion = suggestPattern([JSON.stringify(event), JSON.stringify({ ...event, level: "warn" }), "panic"]);
    expect(suggestion).toMatchObject({ kind: "json", pattern: "", matched: 2, total: 3 });
    expect(suggestion.metrics[0]).toEqual({
      type: "counter",
      name: "events_total",
      help: "JSON events.",
      labels: { level: "{{.extra.level}}", http_status_code: '{{index .extra "http" "status-code"}}' },
    });
    expect(suggestion.metrics[1].value).toBe("{{divide .extra.http.duration_ms 1000}}");
  });

  test("an indented document is read whole", () => {
    expect(examples(suggestPattern(JSON.stringify([event], null, 2).split("\n")))).toMatchObject({
      "extra.level": "info",
    });
  });

  test("a point in time is not a duration", () => {
    expect(suggestPattern(['{"timestamp_ms":1797760800000}']).metrics).toHaveLength(1);
  });
});

describe("limits", () => {
  test("no lines give a pattern that takes anything", () => {
    expect(suggestPattern(["", " "])).toMatchObject({ pattern: "%{GREEDYDATA:message}", matched: 0, total: 0 });
  });

  test("only the beginning of a large input is examined", () => {
    expect(suggestPattern(times(100_000, (index) => `item ${index}`))).toMatchObject({ matched: 500, total: 500 });
  });

  test("a line too long to examine is not claimed", () => {
    expect(suggestPattern(["x".repeat(5_000_000), "item 1"])).toMatchObject({ matched: 1, total: 2 });
  });

  test.each(["a", "a ", "a=", '"', "[", "1.", "a.", ":", "\\", "%{", '{"a":', "k=1 "])(
    "a long run of %j gives a short pattern",
    (unit) => {
      const suggestion = suggestPattern(times(20, (index) => unit.repeat(5000 + index)));
      expect(suggestion.matched).toBe(suggestion.total);
      expect(suggestion.pattern.length).toBeLessThan(4000);
    },
  );
});
