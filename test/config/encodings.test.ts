import { expect, test } from "vitest";
import { decodeFile } from "../../src/text/decode-file.ts";
import { importsOf, load } from "./helpers.ts";

const CONFIG = `imports: [{ type: grok_patterns, dir: p }]
metrics:
  - type: counter
    name: a
    help: |
      Échecs 😀
      par jour
    match: '%{FIRST}%{LAST}'
`;
const PATTERNS = "FIRST é \nLAST 失败\n";

const utf16 = (text: string) => Buffer.from(text, "utf16le");

test.each<[string, (text: string) => Uint8Array]>([
  ["a BOM", (text) => Buffer.from(`\uFEFF${text}`)],
  ["two BOMs", (text) => Buffer.from(`\uFEFF\uFEFF${text}`)],
  ["CRLF", (text) => Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["CRLF converted twice", (text) => Buffer.from(text.replaceAll("\n", "\r\r\n"))],
  ["CR", (text) => Buffer.from(text.replaceAll("\n", "\r"))],
  ["UTF-16LE with a BOM and CRLF", (text) => utf16(`\uFEFF${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16BE with a BOM", (text) => utf16(`\uFEFF${text}`).swap16()],
  ["UTF-16LE", utf16],
  ["UTF-16BE", (text) => utf16(text).swap16()],
])("files saved with %s load like clean ones", (_, save) => {
  const clean = load(CONFIG, { readImport: importsOf({ p: { a: PATTERNS } }) });
  expect(load(save(CONFIG), { readImport: importsOf({ p: { a: save(PATTERNS) } }) })).toEqual(clean);
});

test("text with a BOM and CRLF loads like clean text", () => {
  const source = CONFIG.replace("%{FIRST}%{LAST}", "a");
  expect(load(`\uFEFF${source.replaceAll("\n", "\r\n")}`)).toEqual(load(source));
});

test("invalid UTF-8 is replaced", () => {
  expect(decodeFile(Uint8Array.of(0x61, 0xe9, 0x62))).toBe("a\uFFFDb");
  expect(decodeFile(new Uint8Array())).toBe("");
});

test("a value saved in a legacy code page is pointed out, and a comment is not", () => {
  const source = "# café\nmetrics:\n- type: counter\n  name: a\n  match: échec";
  expect(load(Buffer.from(source, "latin1")).warnings).toMatchObject([
    { line: 5, hint: expect.stringContaining("UTF-8") },
  ]);
});
