import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { inlineImports } from "../../src/config/index.ts";
import { createImportReader } from "../../src/runtime/node/import-reader.ts";
import { importsOf, load, refuse } from "./helpers.ts";

const SOURCE = `global: { config_version: 3 }
imports:
  - type: metrics
    file: rules/*.yml
    defaults:
      path: /var/log/a.log
      retention: 1h
      buckets: [1, 2]
      quantiles: { 0.7: 0.1 }
      labels: { site: eu, file: '{{base .logfile}}' }
  - { type: grok_patterns, dir: patterns }
grok_patterns: ['B inline']
metrics:
  - { type: counter, name: inline, match: '%{A}%{B}' }
`;
const patterns = { "patterns/1": "# comment\nA first\nB first\n", "patterns/2": "A second \n" };
const readImport = importsOf({
  patterns,
  "rules/*.yml": {
    "rules/a.yml": `- { type: histogram, name: h, match: a, value: 1, labels: { site: us } }
- { type: summary, name: s, match: a, value: 1, paths: [b, c], retention: 2h }`,
    "rules/b.yml": "metrics: [{ type: counter, name: c, match: a }]",
    "rules/c.yml": "# nothing yet",
  },
});

test("imported metrics follow inline ones, and defaults fill what they lack", () => {
  const [inline, histogram, summary, counter] = load(SOURCE, { readImport }).config.metrics;
  expect([inline.name, inline.labels, inline.paths]).toEqual(["inline", {}, []]);
  expect(histogram).toMatchObject({
    buckets: [1, 2],
    quantiles: [],
    paths: ["/var/log/a.log"],
    retentionMs: 3_600_000,
  });
  expect(histogram.labels).toEqual({ site: "us", file: "{{base .logfile}}" });
  expect(summary).toMatchObject({ buckets: [], quantiles: [[0.7, 0.1]], paths: ["b", "c"], retentionMs: 7_200_000 });
  expect(counter).toMatchObject({ name: "c", labels: { site: "eu" } });
});

test("later definitions win, and keep their trailing spaces", () => {
  expect(Object.fromEntries(load(SOURCE, { readImport }).config.patterns)).toEqual({ A: "second ", B: "inline" });
});

test("a mistake is placed in the file that has it", () => {
  const broken = importsOf({
    patterns: { ...patterns, "patterns/3": "\nLONELY" },
    "rules/*.yml": { "rules/a.yml": "- type: counter\n  name: a\n  match: '('" },
  });
  const errors = refuse(SOURCE.replace("base .logfile", "oops"), { readImport: broken });
  expect(errors.map(({ file, line }) => [file, line])).toEqual([
    [undefined, 10],
    ["patterns/3", 2],
    ["rules/a.yml", 3],
  ]);
});

test.each([undefined, importsOf({})])("patterns that are not found fall back, but metrics do not", (reader) => {
  const source = "grok:\n  patterns_dir: gone\nmetrics: [{ type: counter, name: a, match: '%{INT}' }]";
  expect(load(source, { readImport: reader }).warnings).toMatchObject([
    { line: 2, message: expect.stringContaining("built-in") },
  ]);
  expect(refuse(SOURCE, { readImport: reader })[0]).toMatchObject({
    line: 4,
    hint: expect.stringContaining("logtally push"),
  });
});

test("a file that cannot be read is an error, not a reason to fall back", () => {
  const denied = () => {
    throw new Error("EACCES");
  };
  expect(refuse("imports: [{ type: grok_patterns, dir: a }]", { readImport: denied })[0].message).toContain("EACCES");
});

test("inlining keeps the meaning, and leaves alone what imports nothing", () => {
  const { config } = load(SOURCE, { readImport });
  expect(load(inlineImports(SOURCE, { readImport }))).toEqual({
    ok: true,
    warnings: [],
    config: { ...config, dialect: "native" },
  });
  const stream = "# mine\nmetrics: [{ kind: counter, name: a, pattern: a }]";
  expect(inlineImports(stream, { readImport })).toBe(stream);
});

describe("reading from disk", () => {
  const cwd = mkdtempSync(join(tmpdir(), "logtally-imports-"));
  afterAll(() => rmSync(cwd, { recursive: true }));
  mkdirSync(join(cwd, "d/sub"), { recursive: true });
  for (const name of ["b.yml", "a.yml", "c[1].txt", ".a.yml.swp", "sub/e.yml"])
    writeFileSync(join(cwd, "d", name), name);
  symlinkSync("sub/e.yml", join(cwd, "d/link.yml"));
  const read = createImportReader({ cwd });

  test.each([
    [{ dir: "./d" }, ["a.yml", "b.yml", "c[1].txt", "sub/e.yml"]],
    [{ file: "./d/*.yml" }, ["a.yml", "b.yml", "sub/e.yml"]],
    [{ file: join(cwd, "d/?.yml") }, ["a.yml", "b.yml"]],
    [{ file: "d/c[1].txt" }, ["c[1].txt"]],
    [{ file: "d/*.json" }, undefined],
    [{ dir: "gone" }, undefined],
  ])("%j", (source, contents) => {
    expect(read(source)?.map(({ bytes }) => Buffer.from(bytes).toString())).toEqual(contents);
  });

  test("a glob may lead out of the working directory", () => {
    const files = createImportReader({ cwd: join(cwd, "d/sub") })({ file: "../?.yml" });
    expect(files?.map(({ path }) => path)).toEqual(["../a.yml", "../b.yml"]);
  });
});
