import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseExposition } from "../support/exposition.ts";
import { COUNTER, createAdmin } from "./support.ts";

const { ok, call, client } = createAdmin();
const tryOut = (config, input, more) => ok("POST", "/test", { config, input, ...more });
const example = (name) => readFileSync(new URL(`../../examples/nginx/${name}`, import.meta.url), "utf8");
const failingPiece = ({ pattern, pieceStart, pieceEnd }) => pattern.slice(pieceStart, pieceEnd);

const SSH = `parsers:
  - { name: syslog, match: '%{SYSLOGBASE} %{GREEDYDATA:text}' }
  - name: ssh
    from: syslog
    field: text
    cases: [{ tag: failure, match: '^Failed \\w+ for %{USER:user}' }]
metrics:
  - { type: counter, name: ssh_total, from: ssh, conditions: { program: sshd }, labels: { outcome: '{{.tag}}' } }
`;

describe("POST /test", () => {
  it("gives each line's result and the metrics, and stores nothing", async () => {
    const reply = await tryOut(COUNTER, "a login ann\nlogout bob\n");
    expect(reply.lines).toMatchObject([
      {
        line: "a login ann",
        status: "matched",
        matches: [{ metric: "logins_total", action: "add", labels: { user: "ann" }, value: "1" }],
        captures: [{ name: "user", value: "ann", start: 8, end: 11 }],
        misses: [],
      },
      { line: "logout bob", status: "unmatched", matches: [], misses: [{ rule: "logins_total" }] },
    ]);
    expect(reply.metrics).toContain('logins_total{user="ann"} 1\n');
    expect(reply).toMatchObject({ counts: { lines: 2, matched: 1, rejected: 0 }, truncated: false });
    expect((await client.scrape()).status).toBe(404);
  });

  it("gives the metrics that ingesting the same lines gives", async () => {
    const live = await client.on("nginx").setRules(example("config.yml"));
    await live.ingest(example("input.log"));
    const tried = await tryOut(example("config.yml"), example("input.log"));
    const ours = (text) => text.split("\n").filter((line) => line.startsWith("http_"));
    expect(ours(tried.metrics).length).toBeGreaterThan(20);
    expect(ours(tried.metrics)).toEqual(ours(await live.metrics()));
    expect(() => parseExposition(tried.metrics)).not.toThrow();
  });

  it("answers 422 with every mistake and its line", async () => {
    const config =
      "metrics:\n  - { type: countr, name: a, match: x }\n  - { type: counter, name: b, match: '%{NOPE}' }\n";
    const response = await call("POST", "/test", { config, input: "x" });
    expect(response.status).toBe(422);
    expect((await response.json()).errors.map(({ line }) => line)).toEqual([2, 3]);
  });

  it.each([
    ["{", "must be a JSON object"],
    ['{"config":1}', '"config" must be of type string; "input" must be of type string'],
    ["null", "must be of type object"],
  ])("names what is wrong with the body %s", async (body, message) => {
    const response = await client.admin("/api/v1/test", { method: "POST", body });
    expect([response.status, (await response.json()).error]).toEqual([422, expect.stringContaining(message)]);
  });

  it("places the captures of chained parsers in the line", async () => {
    const line = "Dec 20 10:00:00 web1 sshd[7]: Failed password for root";
    const [{ captures }] = (await tryOut(SSH, line)).lines;
    const user = captures.find(({ name }) => name === "user");
    expect(line.slice(user.start, user.end)).toBe("root");
    expect(captures.map(({ name }) => name)).toContain("program");
  });

  it("names the stage, piece or condition that stopped a line", async () => {
    const head = "Dec 20 10:00:00 web1";
    const { lines } = await tryOut(SSH, `${head} sshd[7]: Failed password by root\n${head} su: Failed pam for root`);
    const [{ rule, kind, progress }] = lines[0].misses;
    expect([rule, kind, failingPiece(progress)]).toEqual(["ssh", "parser", "for"]);
    expect(progress.subject.slice(progress.start, progress.end)).toBe("Failed password ");
    expect(lines[1].misses).toEqual([
      { rule: "ssh_total", kind: "metric", reason: "the condition program: sshd is not met" },
    ]);
  });

  it("looks inside an alias that fails", async () => {
    const line = '192.0.2.7 - - [2026-12-20T10:00:00Z] "GET / HTTP/1.1" 200 5 "-" "curl"';
    const [{ progress }] = (await tryOut(example("config.yml"), line)).lines[0].misses;
    expect(progress.within[0]).toBe("COMBINEDAPACHELOG");
    expect(line.slice(progress.start, progress.end)).toMatch(/^192\.0\.2\.7 - - \[(20)?$/);
  });

  it("blames the field at fault, not the end that a quoted wildcard can stretch to", async () => {
    const line = '192.0.2.7 - - [20/Dec/2026:10:00:00 +0000] "GET / HTTP/1.1" OK 5 "-" "curl" 0.042';
    const [{ progress }] = (await tryOut(example("config.yml"), line)).lines[0].misses;
    expect([line.slice(progress.end, progress.end + 2), failingPiece(progress)]).toEqual([
      "OK",
      expect.stringContaining("response"),
    ]);
  });

  it("explains one metric on lines that others took", async () => {
    const config = `${COUNTER}  - { type: gauge, name: wait, match: 'login \\w+ in %{INT:ms}ms', value: '{{.ms}}' }\n`;
    const [{ status, misses }] = (await tryOut(config, "login ann in 3s", { explain: "wait" })).lines;
    expect([status, failingPiece(misses[0].progress)]).toEqual(["matched", "ms"]);
  });

  it("shows failures, deletions and every occurrence", async () => {
    const config = `metrics:
  - { type: gauge, name: g, match: '%{WORD:k}=%{WORD:v}', match_all: true, value: '{{.v}}', labels: { k: '{{.k}}' },
      delete_match: 'drop %{WORD:k}', delete_labels: { k: '{{.k}}' } }`;
    const { lines, metrics } = await tryOut(config, "a=1 b=2\nc=x\ndrop a");
    expect(lines[0].captures.map(({ value }) => value)).toEqual(["a", "1", "b", "2"]);
    expect(lines[1]).toMatchObject({
      status: "failed",
      errors: [{ metric: "g", reason: expect.stringContaining("x") }],
    });
    expect(lines[2]).toMatchObject({ matches: [{ action: "delete", labels: { k: "a" } }], misses: [] });
    expect(metrics.split("\n").filter((line) => line.startsWith("g"))).toEqual(['g{k="b"} 2']);
  });

  it.each([
    ["auto", '[\n  {"message": "login a"},\n  {"message": "login b"}\n]'],
    ["text_single", "login a\r\n\r\nlogin b\n"],
    ["text_bulk", "login a\nmore\n\nlogin b"],
    ["text_bulk", "login a\nlogin b"],
    ["json_single", '{"message": "login a"}\n{"message": "login b"}'],
    ["json_bulk", '[{"message": "login a"}, {"message": "login b"}]'],
    ["json_lines", '{"message": "login a"}\n{"message": "login b"}'],
  ])("reads pasted text under %s", async (format, input) => {
    const { counts } = await tryOut(`input: { webhook_format: ${format} }\n${COUNTER}`, input);
    expect(counts).toEqual({ lines: 2, matched: 2, rejected: 0 });
  });

  it("lists a rejected record in its place", async () => {
    const { lines } = await tryOut(`input: { webhook_format: json_lines }\n${COUNTER}`, '{oops\n{"message":"login a"}');
    expect(lines.map(({ status }) => status)).toEqual(["rejected", "matched"]);
  });

  it("still tries rules whose own tests fail", async () => {
    const reply = await tryOut(
      `${COUNTER}tests:\n  - { input: [x], expect: { 'logins_total{user="a"}': 1 } }`,
      "login a",
    );
    expect([reply.failedTests.length, reply.counts.matched]).toEqual([1, 1]);
  });

  it("soon stops trying patterns that run out of steps", async () => {
    const rules = [..."bcdefghijk"].map(
      (end) => `  - { type: counter, name: ${end}, match: '^(a*)(a*)(a*)\\1\\2\\3[b-${end}]$' }`,
    );
    const { lines, truncated } = await tryOut(`metrics:\n${rules.join("\n")}`, `${"a".repeat(3000)}bb\n`.repeat(1000));
    expect([truncated, lines[0].errors[0].reason]).toEqual([true, expect.stringContaining("out of steps")]);
    expect(lines.length).toBeLessThan(30);
  });

  it("stops at its limits and says so", async () => {
    const many = await tryOut(COUNTER, "login a\n".repeat(6000));
    expect([many.lines.length, many.truncated]).toEqual([5000, true]);
    expect(many.metrics).toContain('{user="a"} 5000');

    const rules = Array.from(
      { length: 300 },
      (_, n) => `  - { type: counter, name: m${n}, match: '\\w{${n + 1}}\\d' }`,
    );
    const wide = await tryOut(`metrics:\n${rules.join("\n")}`, `${"ab ".repeat(300)}1\n`.repeat(3000));
    expect(wide.truncated).toBe(true);
    expect(wide.lines.length).toBeLessThan(3000);
  });
});
