const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const HEXADECIMAL = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;
const STRAY_UNDERSCORE = /(?<!\d)_|_(?!\d)/;
const STRAY_HEX_UNDERSCORE = /(?<![\da-fx])_|_(?![\da-f])/i;

/** Up to this many digits, and every power of ten that scales them, are exact in a double. */
const EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/** Reads text as Go's `strconv.ParseFloat` does. `undefined` if it is malformed or too large for a double. */
export function parseGoFloat(text: string): number | undefined {
  const length = text.length;
  if (length === 0 || length > EXACT_DIGITS) return parseAnySpelling(text);
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  let digits = 0;
  let point = -1;
  for (let at = start; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x30 && code <= 0x39) digits = digits * 10 + (code - 0x30);
    else if (code === 0x2e && point < 0) point = at;
    else return parseAnySpelling(text);
  }
  if (length - start === (point < 0 ? 0 : 1)) return undefined;
  const size = point < 0 ? digits : digits / (POWERS_OF_TEN[length - point - 1] as number);
  return start === 0 ? size : -size;
}

function parseAnySpelling(text: string): number | undefined {
  if (INFINITY.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (text.length === 3 && text.toLowerCase() === "nan") return Number.NaN;
  let plain = text;
  if (text.includes("_")) {
    if ((/^[+-]?0x/i.test(text) ? STRAY_HEX_UNDERSCORE : STRAY_UNDERSCORE).test(text)) return undefined;
    plain = text.replaceAll("_", "");
  }
  const value = DECIMAL.test(plain) ? Number(plain) : parseHexadecimal(plain);
  return Number.isFinite(value) ? value : undefined;
}

function parseHexadecimal(text: string): number | undefined {
  const parts = HEXADECIMAL.exec(text);
  if (parts === null) return undefined;
  const [, sign, whole = "", fraction = "", power] = parts;
  const digits = (whole + fraction).replace(/^0+/, "");
  // Digits past the 16th only break ties, so one more bit stands for them all.
  const kept = digits.slice(0, 16);
  const mantissa = BigInt(`0x0${kept}`) * 2n + (/[^0]/.test(digits.slice(16)) ? 1n : 0n);
  const size = roundToDouble(mantissa, Number(power) + 4 * (digits.length - kept.length - fraction.length) - 1);
  return sign === "-" ? -size : size;
}

/** `mantissa × 2^exponent`, rounded once, half to even, also among the subnormals. */
function roundToDouble(mantissa: bigint, exponent: number): number {
  const bits = mantissa.toString(2).length;
  const excess = Math.max(bits - 53, -1074 - exponent, 0);
  if (mantissa === 0n || excess > bits) return 0;
  const unit = 1n << BigInt(excess);
  const kept = mantissa / unit;
  const twiceRest = (mantissa % unit) * 2n;
  const roundsUp = twiceRest > unit || (twiceRest === unit && kept % 2n === 1n);
  return Number(roundsUp ? kept + 1n : kept) * 2 ** (exponent + excess);
}

/** Spells a number as Go's `%v` does: the shortest form, with an exponent from 1e+06 up and below 0.0001. */
export function formatGoFloat(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-4 && size < 1e6) return String(value);
  if (size === 0) return Object.is(value, -0) ? "-0" : "0";
  if (size === Infinity) return value > 0 ? "+Inf" : "-Inf";
  if (Number.isNaN(value)) return "NaN";
  return value.toExponential().replace(/e([+-])(\d)$/, (_, sign, digit) => `e${sign}0${digit}`);
}
