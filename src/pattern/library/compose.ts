/** One family of built-in patterns. */
export interface PatternSet {
  readonly name: string;
  readonly description: string;
  /** Alias name to grok definition, in Oniguruma's Ruby syntax. */
  readonly patterns: Readonly<Record<string, string>>;
}

export const re = String.raw;

export const HEX = "[0-9A-Fa-f]";
export const ALPHANUMERIC = "0-9A-Za-z";

/** A reference to another alias. It is resolved late, so a user's override of that alias applies. */
export function alias(name: string): string {
  return `%{${name}}`;
}

/** Captures what the alias `as` matches. */
export function field(name: string, as: string, type?: "int" | "float"): string {
  return `%{${as}:${name}${type ? `:${type}` : ""}}`;
}

/** Several fields of the same alias. */
export function fields(names: readonly string[], as: string): string[] {
  return names.map((name) => field(name, as));
}

/** Captures a piece that has no alias of its own. */
export function capture(name: string, ...parts: string[]): string {
  return `(?<${name}>${parts.join("")})`;
}

/** Alternatives, the preferred one first. The order decides captures, so it is part of the result. */
export function either(...choices: string[]): string {
  return `(?:${choices.join("|")})`;
}

export function optional(...parts: string[]): string {
  return `(?:${parts.join("")})?`;
}

export function repeated(...parts: string[]): string {
  return `(?:${parts.join("")})*`;
}

export function sequence(...parts: string[]): string {
  return parts.join("");
}

export function spaced(...columns: string[]): string {
  return columns.join(" ");
}

/** A column for which the log writes a dash when it has no value. */
export function orDash(piece: string): string {
  return either(piece, "-");
}

/** The same, preferring the dash: for a piece that could otherwise capture it. */
export function unlessDash(piece: string): string {
  return either("-", piece);
}

export function bracketed(...parts: string[]): string {
  return re`\[${parts.join("")}\]`;
}

export function parenthesised(...parts: string[]): string {
  return re`\(${parts.join("")}\)`;
}

export function braced(...parts: string[]): string {
  return re`\{${parts.join("")}\}`;
}

export function wholeWord(piece: string): string {
  return re`\b${piece}\b`;
}

/** A character class of the given ranges and of each character of `punctuation`, taken literally. */
export function anyOf(ranges: string, punctuation: string): string {
  return `[${ranges}${punctuation.replace(/[-[\]\\^&]/g, "\\$&")}]`;
}
