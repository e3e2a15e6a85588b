import { parseGoFloat } from "../../text/go-float.ts";
import { TemplateError } from "../types.ts";
import { fromBytes, isScalar, toBytes } from "../utf8.ts";
import { Float } from "../values.ts";

const INTEGER = /^([+-]?)(0x(?:_?[\da-f])+|0b(?:_?[01])+|0o(?:_?[0-7])+|0(?:_?[0-7])*|[1-9](?:_?\d)*)$/i;
const PIECE = /\\(?:x[\da-fA-F]{2}|[0-3][0-7]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|.)|./gsu;
const ESCAPED_CODES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, "\\": 92 };

export function parseNumber(word: string): bigint | Float | undefined {
  const [, sign, digits] = INTEGER.exec(word) ?? [];
  if (digits === undefined) {
    const value = /[.ep]/i.test(word) ? parseGoFloat(word) : undefined;
    return value === undefined ? undefined : new Float(value);
  }
  const size = BigInt(digits.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
  const value = sign === "-" ? -size : size;
  if (BigInt.asIntN(64, value) !== value) {
    throw new TemplateError(`the integer ${word} does not fit in 64 bits`, `Write ${word}.0, or quote it as text.`);
  }
  return value;
}

/** A string, raw string or character constant, given with its quotes. */
export function parseQuoted(literal: string): string | bigint {
  const body = literal.slice(1, -1);
  if (literal.startsWith("`")) return body.replaceAll("\r", "");
  const pieces: string[] = body.match(PIECE) ?? [];
  if (literal.startsWith("'")) {
    if (pieces.length === 1) return BigInt(codeOf(body, literal));
    throw new TemplateError(`single quotes hold one character, not ${literal}`, `Use double quotes: "${body}".`);
  }
  const bytes = pieces.flatMap((piece) => {
    const code = codeOf(piece, literal);
    return /^\\[x0-3]/.test(piece) ? [code] : [...toBytes(String.fromCodePoint(code))];
  });
  return fromBytes(Uint8Array.from(bytes));
}

function codeOf(piece: string, literal: string): number {
  if (!piece.startsWith("\\")) return piece.codePointAt(0) as number;
  const letter = piece.charAt(1);
  if (letter === literal[0]) return letter.charCodeAt(0);
  let code = ESCAPED_CODES[letter] ?? -1;
  if (piece.length > 3) code = /\d/.test(letter) ? Number.parseInt(piece.slice(1), 8) : Number(`0x${piece.slice(2)}`);
  if (isScalar(code)) return code;
  throw new TemplateError(
    `unknown escape ${piece} in ${literal}`,
    `Double the backslash, or use a raw string: \`${literal.slice(1, -1)}\`.`,
  );
}
