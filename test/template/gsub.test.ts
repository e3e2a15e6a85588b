import { expect, test } from "vitest";
import { compile, failure, scopeOf, text } from "./render.ts";

test.each([
  ["/users/47/orders/2", "[0-9]+", ":id", "/users/:id/orders/:id"],
  ["GET", "^(G)", "$1$&", "$1$&ET"],
  ["a/b", "/", "\\\\", "a\\b"],
  ["404", "^(\\d)\\d\\d$", "\\1xx", "4xx"],
  ["POST", "^(G)?(.)", "[\\1|\\2|\\0]", "[|P|P]OST"],
  ["ab", "(?<x>a)", "\\k<x>\\k<y>\\7", "a\\k<y>\\7b"],
  ["abc", ".*", ".", ".."],
  ["aé😀", "x*", "-", "-a-é-😀-"],
  ["", "^$", "none", "none"],
  ["abc", "x", "y", "abc"],
  ["a", "$", "!", "a!"],
  ["ab", "(a)(?<x>b)", "\\1", "b"],
  ["mid\nend\n", "d\\Z", "D", "mid\nenD\n"],
  ["mid\nend\n", "d$", "D", "miD\nenD\n"],
])("gsub %j %j %j", (input, pattern, replacement, expected) => {
  const fields = { input, pattern, replacement };
  expect(text(`{{gsub .input \`${pattern}\` \`${replacement}\`}}`, fields)).toBe(expected);
  expect(text("{{gsub .input .pattern .replacement}}", fields)).toBe(expected);
});

test("a bad pattern from a line fails that line", () => {
  expect(failure(() => text('{{gsub "a" .p ""}}', { p: "(" })).message).toContain("bad pattern");
});

test("says when it runs out of steps", () => {
  const template = compile('{{gsub .a `^(a*)*(a*)*\\1\\2(a*)*\\3[bc]$` ""}}', ["a"]);
  expect(failure(() => template.text(scopeOf({ a: `${"a".repeat(3000)}!b` }, 0))).message).toContain(
    "ran out of steps",
  );
});

test("output is bounded", () => {
  const fields = { a: "x".repeat(5000) };
  expect(failure(() => text(`{{gsub .a "x" "${"y".repeat(500)}"}}`, fields)).message).toContain("output is longer");
});
