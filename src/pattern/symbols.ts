import { END, TRAIL, WIDE } from "./char-set.ts";

/** Up to this length, looking at a text costs less than a call to the encoder. */
const SHORT = 96;
const ALL_PLAIN = /^[\0-\t\v-\x7f]*$/;

const encoder = new TextEncoder();
let symbols = new Uint8Array(4096);
let current = "";
let plain = true;
symbols[0] = END;

/**
 * A text as indexes into tables, one for each UTF-16 unit: its ASCII code, `WIDE` or `TRAIL`; then `END`.
 * Every rule asks about the same line in turn, so the array is kept until another text is asked about.
 */
export function symbolsOf(text: string): Uint8Array {
  if (text !== current) load(text);
  return symbols;
}

/** Whether a text is ASCII without a newline. */
export function isPlain(text: string): boolean {
  if (text.length <= SHORT) return ALL_PLAIN.test(text);
  if (text !== current) load(text);
  return plain;
}

function load(text: string): void {
  const { length } = text;
  if (length >= symbols.length) symbols = new Uint8Array(length + (length >> 1));
  // The encoder copies ASCII several times faster than a loop or a RegExp can look at it.
  const { read, written } = encoder.encodeInto(text, symbols);
  const ascii = read === length && written === length;
  if (!ascii) {
    for (let index = 0, previous = 0; index < length; index++) {
      const unit = text.charCodeAt(index);
      symbols[index] = unit < WIDE ? unit : unit >> 10 === 0x37 && previous >> 10 === 0x36 ? TRAIL : WIDE;
      previous = unit;
    }
  }
  symbols[length] = END;
  plain = ascii && !text.includes("\n");
  current = text;
}
