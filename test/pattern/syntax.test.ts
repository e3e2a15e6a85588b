import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { compileLocator, compilePattern, createBudget, PatternError } from "../../src/pattern/index.ts";
import { runs } from "./generators.ts";
import { Oracle } from "./oracle.ts";

const { raw } = String;
const found = (source, syntax, text) => {
  const located = compileLocator(source, { syntax }).first(text, createBudget());
  expect(compilePattern(source, { syntax }).match(text, createBudget()) === null).toBe(located === null);
  return located && text.slice(located.start, located.end);
};

describe("Oniguruma syntax", () => {
  const texts = [
    ...["abc abcabc aab", "aaaa{,}a{2", "AbC aBC STRASSE straße", "id=1230; 42.5 ff", "x\r\ny\n", "a-]^&b\\[:"],
    ...["Zoë ٤٢　Αθήνα €🙂 K ²", "\x1b\x07\x08\t\x01 #A$+", "'a' \"b' ab\nc", "(a) <b> ba"],
  ];
  const sources = raw`
    a(?i)b|c  (?i)a(?-i)b  (?i:a)BC  (?i)straße  (?i)k  (?i)[^a-z]+  (?i)ΑΘΉΝΑ  (?m)x.+  x.+  (?x)[ ]\ ?a
    a{,2}  a{,}  a{2  a{2}?b  a{1,2}+  a{3,1}a  a{2}{2}  a+?*  a?+a  a++b  (?>a|ab)c  a(?#c)+  (?:)+a  ()|a
    \h+  \H+  \d+  \w+$  \s\w  \bA  \B.  ^y$  y\Z  y\z  \Aa  \Ga  a\Kb  \R  \N+  \O+  (?W)\w+  (?D)\d  (?P)[[:alpha:]]+
    \e\a  [\b]  \cA  \011  \x41  \x{20ac}  \u00eb  \xC3\xAB  \o{101}  \q|\-  \p{Greek}+  \p{^Lu}\P{Ll}
    \p{alpha}+  \p{Uppercase Letter}  \p{XDigit}+  \p{Emoji_Presentation}  \p{Any}  [[:punct:]]+  [[:^space:]]+
    []a]+  [^]a]+  [a-]+  [-a]+  [a\-z]+  [a-c&&[^b]]+  [[a][b]]+  [^[^a]]+  [[[:alnum:]]_]+  [a^&]+  [+--]  [\]\\]+
    (a)\1  (abc)\k<1>  (a)(b)\k<-2>  (?<q>['"]).*?\k<q>  (?'n'a)\k'n'  (?i)(a)bc.\1  (?<n>abc)\g<n>  (a|b)\g<1>
    (?:(?<n>a)|(?<n>b))\k<n>  (\()?a(?(1)\)|b)  (<)?b(?(1)>)  (?<=a|bc)a  (?<!a+)b  (?<=(a))b  (?=(\w+))\1c?  a{}  }]`;
  it.each(sources.trim().split(/\s{2,}/))("%s", (source) => {
    const oracle = new Oracle(source);
    const locator = compileLocator(source, { syntax: "oniguruma" });
    for (const text of texts) {
      expect(locator.first(text, createBudget())?.groups ?? null, text).toEqual(oracle.find(text));
      expect(found(source, "oniguruma", text) === null).toBe(oracle.find(text) === null);
    }
  });

  it("ignores space and comments under (?x)", () => {
    expect(found("(?x) a + # letters\n b \\# ", "oniguruma", "aab#")).toBe("aab#");
  });

  it("does not number plain groups beside named ones", () => {
    const located = compileLocator("(a)(?<n>b)", { syntax: "oniguruma" }).first("ab", createBudget());
    expect(located.groups.flat()).toEqual([0, 2, 1, 2]);
    expect(located.named).toEqual(new Map([["n", [1, 2]]]));
  });
});

describe("RE2 syntax", () => {
  it.each([
    [raw`\w+`, "Zoë", "Zo"],
    [raw`\d`, "٤2", "2"],
    [raw`\S+`, "a\v　b c", "a\v　b"],
    [raw`\bcaf\b`, "café", "caf"],
    [raw`\pL+\PL`, "Zoë!", "Zoë!"],
    [raw`\p{Greek}\p{^Greek}`, "αβc", "βc"],
    [raw`[\pN\p{Lu}]+`, "a٤É", "٤É"],
    ["[[:alpha:]]+", "Zoë", "Zo"],
    ["[[:^alpha:][:digit:]]+", "aë1", "ë1"],
    ["[[:punct:]]+", "a$+!", "$+!"],
    ["[[:word:]]+", "a_1é", "a_1"],
    ["[a&&b]+", "a&b", "a&b"],
    ["[[a]+", "[a", "[a"],
    [raw`[]a-c\-]+`, "]b-", "]b-"],
    ["[^a]", "a\n", "\n"],
    ["a$", "a\n", null],
    ["^b", "a\nb", null],
    ["(?m)^b$", "a\nb\nc", "b"],
    ["(?m)\n^", "a\n", "\n"],
    ["(?m)a.", "a\n", null],
    ["(?s)a.", "a\n", "a\n"],
    [raw`\Aa\z`, "a", "a"],
    ["(?U)a+", "aaa", "a"],
    ["(?U)a+?", "aaa", "aaa"],
    ["(?U:a{1,2})b?", "aab", "a"],
    ["x(?i)a|b", "B", "B"],
    ["(?:(?i)a)b", "AB", null],
    ["(?i)a(?-i)b", "AB Ab", "Ab"],
    ["(?is-m)a.", "A\n", "A\n"],
    ["(?i)échec", "ÉCHEC", "ÉCHEC"],
    ["(?i)σ+", "Σσς", "Σσς"],
    ["(?i)ks", "\u212aſ", "\u212aſ"],
    ["(?i)ß", "SS", null],
    ["(?i)i", "ıİ", null],
    [raw`(?i)\p{Lu}`, "a", "a"],
    [raw`(?i)\W`, "k\u212a", null],
    [raw`\Q[a+].\E+`, "[a+]..", "[a+].."],
    [raw`\Qa|(`, "a|(", "a|("],
    [raw`\x41\x{20AC}\101\0\_`, "A€A\0_", "A€A\0_"],
    [raw`\xe9`, "é", "é"],
    ["x{,2}", "xx x{,2}", "x{,2}"],
    ["a{2}?", "aaa", "aa"],
    ["{a}%{b}", "{a}%{b}", "{a}%{b}"],
    ["(|a)*", "aa", ""],
    ["(a||b)+", "ab", "ab"],
    [".", "🙂", "🙂"],
  ])("%j on %j", (source, text, expected) => {
    expect(found(source, "re2", text)).toBe(expected);
  });

  it("finds all matches as Go does, passing over an empty one that touches the last", () => {
    const pattern = compilePattern("(x)?(?P<run>a*)", { syntax: "re2" });
    pattern.slot("run");
    expect(pattern.fields).toEqual(["run"]);
    expect(pattern.matchAll("baaac", createBudget())).toEqual([[""], ["aaa"], [""]]);
  });
});

describe("mistakes", () => {
  it.each([
    ["grok", "a(b", "a group is not closed by ), at character 2"],
    ["grok", "a)", "closes no group"],
    ["grok", "[a", "a class is not closed"],
    ["grok", "[z-a]", "runs backwards"],
    ["grok", "*a", "nothing to repeat"],
    ["grok", "a\\", "ends too early"],
    ["grok", "(?s)a", 'unknown flag "s"'],
    ["grok", raw`\p{Klingon}`, 'unknown Unicode property "Klingon"'],
    ["grok", "[[:letter:]]", "unknown POSIX class"],
    ["grok", raw`\xe9`, "not UTF-8"],
    ["grok", raw`\x{110000}`, "beyond Unicode"],
    ["grok", raw`(a)\2`, "no such group"],
    ["grok", raw`\k<gone>`, "no group has that name"],
    ["grok", raw`(?<n>a)\1`, "by number"],
    ["grok", raw`(?<n>a\g<n>?)`, "recursive"],
    ["grok", "(?~a)", "not supported"],
    ["grok", raw`\X`, "not supported"],
    ["grok", "%{WORD:x", "not closed by }"],
    ["grok", "a{100001}", "above 100000"],
    ["grok", "(?:(?:ab){1000}){1000}", "more than 100000 parts"],
    ["grok", "(".repeat(100_000), "more than 100 deep"],
    ["grok", "[".repeat(100_000), "more than 100 deep"],
    ["grok", `a${"{1,2}".repeat(1000)}`, "more than 100"],
    ["re2", "(?=a)", "no such group"],
    ["re2", raw`(a)\1`, "no back-references"],
    ["re2", "a++", "cannot repeat a repeat"],
    ["re2", raw`\h`, "no such escape"],
    ["re2", "a{1001}", "above 1000"],
    ["re2", "(?x)a", "unknown flag"],
  ])("%s (%#)", (syntax, source, message) => {
    expect(() => compilePattern(source, { syntax })).toThrow(PatternError);
    expect(() => compilePattern(source, { syntax })).toThrow(message);
  });

  it("are all found when compiling, whatever the source", async () => {
    const token = fc.constantFrom(
      ...raw`( ) ( ) (? (?: (?< (?<n> (?<= (?> (?i) (?(1) [ ] [^ [: :] && - { } {2} {0} {1, , * + ? | ^ $ . \ \1 \k<n> \g<n> \g<0> \p{ \x \Q \E \K \G \b %{ %{INT} %{INT:n} a é 🙂 1 > #`.split(
        " ",
      ),
    );
    const sources = fc.array(token, { maxLength: 9 }).map((tokens) => tokens.join(""));
    let accepted = 0;
    const property = fc.property(sources, fc.constantFrom("grok", "re2"), (source, syntax) => {
      let pattern: ReturnType<typeof compilePattern>;
      try {
        pattern = compilePattern(source, { syntax });
      } catch (error) {
        expect(error).toBeInstanceOf(PatternError);
        return;
      }
      accepted++;
      for (const field of pattern.fields) pattern.slot(field);
      for (const text of ["", "aa1-1", "é🙂a\n\ud800"]) {
        expect(pattern.match(text, createBudget())).toEqual(pattern.matchAll(text, createBudget())[0] ?? null);
      }
    });
    await fc.assert(property, runs(3000));
    expect(accepted).toBeGreaterThan(300);
  });
});
