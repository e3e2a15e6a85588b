import { pad, type Spec, signOf } from "./spec.ts";

/** `digits[0].digits[1…] × 10^exponent`. */
interface Decimal {
  digits: string;
  exponent: number;
}

/** `undefined` if the verb is not one for floats. */
export function formatFloat(value: number, spec: Spec): string | undefined {
  if (!"vbeEfFgGxX".includes(spec.verb)) return undefined;
  const sign = signOf(value < 0 || Object.is(value, -0), spec);
  if (Number.isNaN(value)) return pad(`${sign}NaN`, spec, false);
  if (!Number.isFinite(value)) return pad(`${sign || "+"}Inf`, spec, false);
  let text = unsigned(Math.abs(value), spec);
  if (spec.sharp && spec.verb !== "b") text = withPoint(text, spec);
  if ("EGX".includes(spec.verb)) text = text.toUpperCase();
  return spec.zero ? sign + text.padStart(spec.width - sign.length, "0") : pad(sign + text, spec);
}

function unsigned(size: number, { verb, precision }: Spec): string {
  switch (verb.toLowerCase()) {
    case "f":
      return fixed(size, precision ?? 6);
    case "e":
      return scientific(significant(size, (precision ?? 6) + 1));
    case "x":
      return hexadecimal(size, precision);
    case "b": {
      const [mantissa, exponent] = binaryParts(size);
      return `${mantissa}p${signed(exponent, 1)}`;
    }
    default:
      return general(size, precision === undefined ? undefined : Math.max(precision, 1));
  }
}

/** The exact value as `mantissa × 2^exponent`. */
function binaryParts(size: number): [mantissa: bigint, exponent: number] {
  const bits = new BigUint64Array(Float64Array.of(size).buffer)[0] as bigint;
  const stored = Number(bits >> 52n);
  const fraction = BigInt.asUintN(52, bits);
  return stored === 0 ? [fraction, -1074] : [fraction | (1n << 52n), stored - 1075];
}

function divideHalfEven(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor;
  const twiceRest = (dividend % divisor) * 2n;
  return twiceRest > divisor || (twiceRest === divisor && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The digits of `size × 10^power`, rounded to an integer. */
function scaled(size: number, power: number): string {
  const [mantissa, exponent] = binaryParts(size);
  const factor = (twos: number, tens: number): bigint =>
    (10n ** BigInt(Math.max(tens, 0))) << BigInt(Math.max(twos, 0));
  return divideHalfEven(mantissa * factor(exponent, power), factor(-exponent, -power)).toString();
}

function fixed(size: number, places: number): string {
  // toFixed is exact but rounds ties up, and only a multiple of 2^-(places+1) can be a tie.
  if (places <= 100 && size < 1e21 && !Number.isInteger(size * 2 ** (places + 1))) return size.toFixed(places);
  const digits = scaled(size, places).padStart(places + 1, "0");
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

function decimalOf(exponential: string): Decimal {
  const [mantissa = "", exponent] = exponential.split("e");
  return { digits: mantissa.replace(".", ""), exponent: Number(exponent) };
}

function significant(size: number, count: number): Decimal {
  // With this many digits, no double rounds up to the next power of ten.
  const { exponent } = decimalOf(size.toExponential(30));
  const digits = scaled(size, count - 1 - exponent).padStart(count, "0");
  return { digits: digits.slice(0, count), exponent: exponent + digits.length - count };
}

function signed(exponent: number, width: number): string {
  return (exponent < 0 ? "-" : "+") + String(Math.abs(exponent)).padStart(width, "0");
}

function pointAfter(digits: string, count: number): string {
  return digits.length > count ? `${digits.slice(0, count)}.${digits.slice(count)}` : digits.padEnd(count, "0");
}

function scientific({ digits, exponent }: Decimal): string {
  return `${pointAfter(digits, 1)}e${signed(exponent, 2)}`;
}

function general(size: number, count: number | undefined): string {
  const rounded = count === undefined ? decimalOf(size.toExponential()) : significant(size, count);
  const { exponent } = rounded;
  const digits = rounded.digits.replace(/(?<=.)0+$/, "");
  if (exponent < -4 || exponent >= (count ?? 6)) return scientific({ digits, exponent });
  return exponent < 0 ? `0.${"0".repeat(-exponent - 1)}${digits}` : pointAfter(digits, exponent + 1);
}

function hexadecimal(size: number, precision: number | undefined): string {
  const [mantissa, twos] = binaryParts(size);
  const places = precision ?? 13;
  const topBit = mantissa.toString(2).length - 1;
  let exponent = size === 0 ? 0 : twos + topBit;
  let digits = divideHalfEven(mantissa << BigInt(4 * places), 1n << BigInt(topBit)).toString(16);
  if (digits.startsWith("2")) {
    digits = `1${digits.slice(1)}`;
    exponent++;
  }
  digits = precision === undefined ? digits.replace(/(?<=.)0+$/, "") : digits.padEnd(places + 1, "0");
  return `0x${pointAfter(digits, 1)}p${signed(exponent, 2)}`;
}

/** The `#` flag: always a point, and `%g` keeps its trailing zeros. */
function withPoint(text: string, { verb, precision }: Spec): string {
  const [mantissa = "", tail = ""] = text.split(text.startsWith("0x") ? /(?=p)/ : /(?=e)/);
  const wanted = "vgGx".includes(verb) ? (precision ?? 6) : 0;
  const shown = mantissa.replace(".", "").replace(/^0+(?=.)/, "").length;
  return `${mantissa}${mantissa.includes(".") ? "" : "."}${"0".repeat(Math.max(0, wanted - shown))}${tail}`;
}
