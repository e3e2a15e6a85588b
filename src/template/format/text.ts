import { hex, toBytes } from "../utf8.ts";
import { pad, type Spec } from "./spec.ts";

const PRINTABLE = /^[\p{L}\p{M}\p{N}\p{P}\p{S} ]$/u;
const UNFIT_FOR_BACKQUOTES = /[^\t -~\u0080-\uffff]|[`\ufeff]/;
const LETTER_ESCAPES = "abtnvfr";

export function isPrintable(character: string): boolean {
  return PRINTABLE.test(character);
}

/** Go's `strconv.Quote`, with `mark` as the quotation mark. */
export function quote(text: string, mark: string, asciiOnly: boolean): string {
  const escaped = text.replace(/[^ -~]|["'\\]/gu, (character) => {
    const code = character.codePointAt(0) as number;
    if (character === mark || character === "\\") return `\\${character}`;
    if (isPrintable(character) && (code < 0x80 || !asciiOnly)) return character;
    if (code < 0x80) return `\\${LETTER_ESCAPES[code - 7] ?? `x${hex(code, 2)}`}`;
    return code > 0xffff ? `\\U${hex(code, 8)}` : `\\u${hex(code, 4)}`;
  });
  return mark + escaped + mark;
}

/** `undefined` if the verb is not one for text. */
export function formatText(text: string, spec: Spec): string | undefined {
  const { verb, precision } = spec;
  if (verb === "x" || verb === "X") return pad(hexBytes(text, spec), spec);
  if (verb !== "s" && verb !== "v" && verb !== "q") return undefined;
  const kept = precision === undefined ? text : [...text.slice(0, precision * 2)].slice(0, precision).join("");
  if (verb !== "q" && !spec.goSyntax) return pad(kept, spec);
  return pad(spec.sharp && !UNFIT_FOR_BACKQUOTES.test(kept) ? `\`${kept}\`` : quote(kept, '"', spec.plus), spec);
}

function hexBytes(text: string, { verb, precision, sharp, space }: Spec): string {
  const pairs = Array.from(
    toBytes(text).subarray(0, precision),
    (byte, at) => (sharp && (space || at === 0) ? "0x" : "") + hex(byte, 2),
  );
  const joined = pairs.join(space ? " " : "");
  return verb === "X" ? joined.toUpperCase() : joined;
}
