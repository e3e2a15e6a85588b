import { describe, expect, it } from "vitest";
import * as engine from "../../src/pattern/index.ts";
import { builtinPatterns } from "../../src/pattern/library/index.ts";

const { raw } = String;
const using = (definitions = {}) => ({ syntax: "grok", library: engine.createLibrary(Object.entries(definitions)) });

function fieldsOf(source, text, definitions) {
  const pattern = engine.compilePattern(source, using(definitions));
  const slots = pattern.fields.map((field) => [field, pattern.slot(field)]);
  const captures = pattern.match(text, engine.createBudget());
  return captures && Object.fromEntries(slots.map(([field, slot]) => [field, captures[slot]]));
}

describe("aliases", () => {
  it("take any style of field name, and a type", () => {
    const source = "%{INT:[a][b]:int} %{INT:a.b} %{INT:@x} %{INT:a-b:float} (?<[c][d]>.) (?P<p>.)";
    const expected = { "[a][b]": "1", "a.b": "2", "@x": "3", "a-b": "4", "[c][d]": "5", p: "6" };
    expect(fieldsOf(source, "1 2 3 4 5 6")).toEqual(expected);
  });

  it("nest, stay whole under a quantifier, and inherit flags without leaking their own", () => {
    const definitions = { PAIR: "%{KEY:key}=%{INT:value};", KEY: "a|b", LOUD: "(?i)x" };
    expect(fieldsOf("^%{PAIR}+$", "a=1;b=2;", definitions)).toEqual({ key: "b", value: "2" });
    expect(fieldsOf("%{KEY}(?i:%{KEY:k})", "AB aB", definitions)).toEqual({ k: "B" });
    expect(fieldsOf("%{LOUD}y", "XY", definitions)).toBeNull();
  });

  it("give a shared name to the first group that took part", () => {
    expect(fieldsOf("(?:a%{INT:n}|b%{INT:n}) %{INT:n}", "b1 2")).toEqual({ n: "1" });
    expect(fieldsOf("(?:a%{INT:n}|b%{INT:n}) %{INT:n}", "é b1 2")).toEqual({ n: "1" });
  });

  it("leave escaped and counted percent signs alone", () => {
    expect(fieldsOf(raw`(?<x>%{2}%\{A})`, "%%%{A}")).toEqual({ x: "%%%{A}" });
  });

  it("are overridden by later definitions, inside built-in ones too", () => {
    const library = engine.createLibrary([
      ["USERNAME", "a"],
      ["USERNAME", "b"],
    ]);
    expect(engine.expandPattern("%{USER:who}!", library)).toBe("(?<who>(?:b))!");
    expect(library.names()).toContain("WORD");
  });

  it("keep only the fields asked for, even when asked late", () => {
    const pattern = engine.compilePattern("%{INT:a} %{INT:b}", using());
    expect([pattern.slot("b"), pattern.slot("b")]).toEqual([0, 0]);
    expect(pattern.match("1 2", engine.createBudget())).toEqual(["2"]);
    expect(pattern.slot("a")).toBe(1);
    expect(pattern.match("1 2", engine.createBudget())).toEqual(["2", "1"]);
  });

  const levels = (count, body) =>
    Object.fromEntries(Array.from({ length: count + 1 }, (_, n) => [`P${n}`, n < count ? body(`%{P${n + 1}}`) : "ab"]));

  it.each([
    ["%{IPORHOTS}", {}, "unknown pattern %{IPORHOTS}", "Did you mean %{IPORHOST}?"],
    ["%{A}", { A: "%{B}", B: "%{NOTHING_LIKE_IT}" }, "used by A -> B", "Define it"],
    ["%{A}", { A: "%{B}", B: "%{C}", C: "x%{B}" }, "cycle: B -> C -> B", ""],
    ["%{A}", { A: "a(b" }, "at character 2 of the definition of A", ""],
    ["%{P0}", levels(60, (next) => next + next), "more than 100000 parts", ""],
    ["%{P0}", levels(5000, (next) => next), "more than 100 deep", ""],
  ])("name their mistake (%#)", (source, definitions, message, hint) => {
    expect(() => engine.compilePattern(source, using(definitions))).toThrow(
      expect.objectContaining({ message: expect.stringContaining(message), hint: expect.stringContaining(hint) }),
    );
  });
});

it("reads pattern files", () => {
  const file = engine.parsePatternFile("\ufeff# note\r\nA a b \r\n\n  B\t\t#x\nLONELY\n%{C} c\n");
  expect(file.definitions).toEqual([
    { name: "A", definition: "a b ", line: 2 },
    { name: "B", definition: "#x", line: 4 },
  ]);
  expect(file.problems.map(({ line }) => line)).toEqual([5, 6]);
});

describe("lintPattern", () => {
  it.each([
    ["%{DATA:a} %{DATA:b} %{DATA:c} %{INT}ms$", "three or more"],
    [".*,.*,.*;", "three or more"],
    ["(a+)+$", "in many ways"],
    ["^(?:%{WORD} ?)+$", "in many ways"],
    ["(?:%{DATA},)*x", "in many ways"],
    [raw`(a|aa)+;`, "alternatives"],
    [raw`(a)\1`, "back-reference"],
    ["(?<=a.*)b", "look-behind"],
    ["%{MINE} x", "in the definition of MINE"],
    ["%{CHAIN}", "in the definition of CHAIN"],
  ])("warns of %s", (source, message) => {
    const definitions = { MINE: raw`(?:\w+\s*)+;`, CHAIN: "%{DATA:a} %{DATA:b} %{DATA:c} x" };
    expect(engine.lintPattern(source, using(definitions))).toEqual([
      { message: expect.stringContaining(message), hint: expect.any(String) },
    ]);
  });

  it("is quiet on stock patterns and on sound shapes", () => {
    const sources = [
      ...[...builtinPatterns.keys()].map((name) => `%{${name}} %{GREEDYDATA:rest}`),
      "%{DATA:a} %{DATA:b} %{GREEDYDATA:c}",
      "user=%{DATA:a} from=%{DATA:b} to=%{DATA:c} size=%{INT}",
      raw`\w+(?: \w+)*`,
      raw`(\w|\d)+;`,
      raw`(?:\w++ ?)+`,
      raw`"(?:\\.|[^"\\])*"`,
      "(?:%{IP}, )*%{IP}",
      "(?:%{NOTSPACE} ){12}",
    ];
    expect(sources.filter((source) => engine.lintPattern(source, using()).length > 0)).toEqual([]);
  });
});

describe("explainMismatch", () => {
  it.each([
    ["%{IP} %{WORD} %{INT:status} done", "> 192.0.2.1 GET abc", "192.0.2.1 GET ", "%{INT:status}"],
    ["%{INT} Accepted key", "7 Accepting key", "7 ", "Accepted"],
    ["(?i)a %{INT}+x", "A b", "A ", "%{INT}+"],
    ["x y|a b c", "a b d", "a b ", "c"],
    ["%{INT} a", "none", "", "%{INT}"],
    ["a b", "a b", "a b", ""],
  ])("%s on %s", (source, text, taken, piece) => {
    const { start, end, pieceStart, pieceEnd } = engine.explainMismatch(source, using(), text);
    expect([text.slice(start, end), source.slice(pieceStart, pieceEnd)]).toEqual([taken, piece]);
  });
});
