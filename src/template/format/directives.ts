import type { Spec } from "./spec.ts";

/** A width or precision: written out, or `*`, which takes an argument. */
export type Amount = number | "*" | undefined;

/** `printf` syntax: `%` flags `[n]`width `.[n]`precision `[n]`verb. Indexes count from 0; a malformed one is -1. */
export interface Directive {
  flags: Spec;
  widthIndex: number | undefined;
  width: Amount;
  precisionIndex: number | undefined;
  precision: Amount;
  verbIndex: number | undefined;
}

// An index belongs to the verb unless a width or precision follows it.
const DIRECTIVE =
  /%([-+# 0]*)(?:(\[[^\]]{0,20}\])?(\*|\d+))?(?:(\.)(?=.)(?:(\[[^\]]{0,20}\])?(\*|\d+))?)?(\[[^\]]{0,20}\])?(.?)/gsu;

export function parseFormat(format: string): (string | Directive)[] {
  const parts: (string | Directive)[] = [];
  let end = 0;
  for (const match of format.matchAll(DIRECTIVE)) {
    const [whole, flags = "", widthIndex, width, point, precisionIndex, precision, verbIndex, verb = ""] = match;
    if (match.index > end) parts.push(format.slice(end, match.index));
    end = match.index + whole.length;
    parts.push({
      flags: specOf(flags, verb),
      widthIndex: indexOf(widthIndex, width),
      width: amountOf(width),
      precisionIndex: indexOf(precisionIndex, precision),
      precision: point === undefined ? undefined : amountOf(precision ?? "0"),
      verbIndex: indexOf(verbIndex, "*"),
    });
  }
  if (end < format.length) parts.push(format.slice(end));
  return parts;
}

function specOf(flags: string, verb: string): Spec {
  return {
    verb,
    minus: flags.includes("-"),
    plus: flags.includes("+") && verb !== "v",
    space: flags.includes(" "),
    sharp: flags.includes("#") && verb !== "v",
    zero: flags.includes("0") && !flags.includes("-"),
    goSyntax: flags.includes("#") && verb === "v",
    width: 0,
    precision: undefined,
  };
}

function amountOf(text: string | undefined): Amount {
  return text === undefined || text === "*" ? text : Number(text);
}

function indexOf(brackets: string | undefined, amount: string | undefined): number | undefined {
  if (brackets === undefined) return undefined;
  return amount === "*" && /^\[\d+\]$/.test(brackets) ? Number(brackets.slice(1, -1)) - 1 : -1;
}
