import { separatorOf } from "./grok-text.ts";
import { createMatcher, type Match, observe } from "./observe.ts";
import { STOCK_FORMATS } from "./stock-formats.ts";
import { tokenPattern } from "./token-pattern.ts";
import { tokenise } from "./tokenise.ts";
import type { Draft, Reading, StockFormat } from "./types.ts";

/** A specific format is kept although a more general one takes a few more lines. */
const NEARLY_AS_MANY = 0.9;

/** Formats are compared on this many lines, spread over the sample. Only the winner sees them all. */
const TRIAL_LINES = 40;

const matchers = new Map<StockFormat, ReturnType<typeof createMatcher>>();

function matcherFor(format: StockFormat): ReturnType<typeof createMatcher> {
  const matcher =
    matchers.get(format) ?? createMatcher(`^%{${format.alias}}(?:(?<separator>[ \\t]+)(?<leftover>.*))?$`);
  matchers.set(format, matcher);
  return matcher;
}

function matchesOf(format: StockFormat, lines: readonly string[]): Match[] {
  const requirements = Object.entries(format.requires ?? {});
  return matcherFor(format)
    .matchEach(lines)
    .filter((match) => requirements.every(([field, regex]) => regex.test(match.get(field) ?? "")));
}

function bestFormat(lines: readonly string[]): StockFormat | undefined {
  const trial = lines.filter((_, index) => index % Math.ceil(lines.length / TRIAL_LINES) === 0);
  const counts = STOCK_FORMATS.map((format) => matchesOf(format, trial).length);
  const enough = Math.max(1, Math.max(...counts) * NEARLY_AS_MANY);
  return STOCK_FORMATS[counts.findIndex((count) => count >= enough)];
}

/** Grok for what the lines have after the format. */
function leftoverPattern(format: StockFormat, matches: Match[]): Draft {
  const longer = matches.filter((match) => match.get("leftover"));
  if (longer.length === 0) return { pattern: "", units: new Map() };
  const rows = tokenise(longer.map((match) => match.get("leftover") ?? ""));
  const { pattern, units } = tokenPattern(rows, { format, fields: matcherFor(format).fields });
  const rest = separatorOf(longer.map((match) => match.get("separator") ?? "")) + pattern;
  return { pattern: `${longer.length < matches.length ? `(?:${rest})?` : rest}$`, units };
}

/** The built-in format that fits the most lines, if any fits one. */
export function readAsStock(lines: readonly string[]): Reading | undefined {
  const format = bestFormat(lines);
  if (!format) return undefined;
  const { pattern, units } = leftoverPattern(format, matchesOf(format, lines));
  if (format.duration) units.set(...format.duration);
  const observed = observe({ pattern: `^%{${format.alias}}${pattern}`, units }, lines);
  return { kind: "stock", format, stockFields: matcherFor(format).fields, ...observed };
}
