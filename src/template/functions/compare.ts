import { parseGoFloat } from "../../text/go-float.ts";
import type { Compiled } from "../compiled.ts";
import { RenderFailure } from "../types.ts";
import {
  compareText,
  describe,
  Float,
  isJsonNumber,
  isMissing,
  textOf,
  toFloat,
  UNKNOWN,
  type Value,
} from "../values.ts";
import type { Definition } from "./definition.ts";

function isNumber(value: Value): value is bigint | Float {
  return typeof value === "bigint" || value instanceof Float;
}

/** `undefined` for text that is not a number. Integers too long for a double stay exact. */
function numberOf(value: Value): number | bigint | undefined {
  if (typeof value === "bigint") return value;
  if (value instanceof Float) return value.value;
  if (typeof value === "number" && Math.abs(value) < 1e15) return value;
  const text = textOf(value) as string;
  return text.length > 15 && /^-?\d{1,40}$/.test(text) ? BigInt(text) : parseGoFloat(text);
}

/** Negative, zero or positive; NaN if a side is NaN; `undefined` if a side should be a number and is not. */
function order(left: Value, right: Value): number | undefined {
  for (let side = 0; side < 2; side++) {
    const value = side === 0 ? left : right;
    if (typeof value === "string" || isNumber(value) || isJsonNumber(value)) continue;
    const message = `cannot compare ${describe(left)} with ${describe(right)}`;
    throw new RenderFailure(message, isMissing(left) || isMissing(right));
  }
  if (!isNumber(left) && !isNumber(right) && (typeof left === "string" || typeof right === "string")) {
    return compareText(textOf(left) as string, textOf(right) as string);
  }
  const a = numberOf(left);
  const b = numberOf(right);
  if (a === undefined || b === undefined) return undefined;
  if (a < b) return -1;
  if (a > b) return 1;
  return a >= b ? 0 : Number.NaN;
}

function equal(left: Value, right: Value): boolean {
  if (typeof left === "string" && typeof right === "string") return left === right;
  if (typeof left === "boolean" && typeof right === "boolean") return left === right;
  if (isMissing(left) || isMissing(right)) return isMissing(left) && isMissing(right);
  return order(left, right) === 0;
}

/** Empty text beside a number is a group that took no part in the match. */
function lacks(value: Value, other: Value): boolean {
  return isMissing(value) || (value === "" && isNumber(other));
}

function equality(whenEqual: boolean, most: number, usage: string): Definition {
  return {
    least: 2,
    most,
    usage,
    takesMissing: true,
    compile(args, inCondition) {
      const [first, ...others] = args as [Compiled, ...Compiled[]];
      // Comparing with `nil` asks whether something is missing, which has an answer.
      const needsBoth = inCondition && !args.some((arg) => arg.constant?.value === null);
      return {
        value(scope) {
          const left = first.value(scope);
          let unknown = false;
          for (const other of others) {
            const right = other.value(scope);
            if (needsBoth && (lacks(left, right) || lacks(right, left))) unknown = true;
            else if (equal(left, right)) return whenEqual;
          }
          return unknown ? UNKNOWN : !whenEqual;
        },
      };
    },
  };
}

function ordering(accepts: (sign: number) => boolean): Definition {
  return {
    least: 2,
    most: 2,
    usage: "A B",
    compile(args) {
      const [first, second] = args as [Compiled, Compiled];
      return {
        value(scope) {
          const left = first.value(scope);
          const right = second.value(scope);
          // Where there is no order, toFloat names the side that is not a number.
          return accepts(order(left, right) ?? toFloat(left) - toFloat(right));
        },
      };
    },
  };
}

export const eq = equality(true, Infinity, "A B…");
export const ne = equality(false, 2, "A B");
export const lt = ordering((sign) => sign < 0);
export const le = ordering((sign) => sign <= 0);
export const gt = ordering((sign) => sign > 0);
export const ge = ordering((sign) => sign >= 0);
