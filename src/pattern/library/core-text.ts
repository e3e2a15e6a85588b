import { ALPHANUMERIC, alias, anyOf, either, HEX, optional, re, repeated, sequence, wholeWord } from "./compose.ts";

const SIGN = "[-+]?";
const DIGITS = "[0-9]+";
const HEX_PREFIX = SIGN + optional("0x");

/** Plain runs and backslash escapes alternate, so there is only one way to read a string. */
function quotedBy(quote: string): string {
  const plain = re`[^${quote}\\]*`;
  return sequence(quote, plain, repeated(re`\\.`, plain), quote);
}

/** Each level as its shortest spelling, then the endings that may each follow or be left out. */
const LEVELS = [
  "trace",
  "debug",
  "inf o rmation",
  "notice",
  "war n ing",
  "er r or",
  "severe",
  "cri t ical",
  "alert",
  "fatal",
  "emerg ency",
];

/** A level is written in lower case, with a capital, or all in capitals. */
function levelSpellings(level: string): string[] {
  const [stem = "", ...endings] = level.split(" ");
  const initial = stem.charAt(0);
  const rest = stem.slice(1) + endings.map((ending) => optional(ending)).join("");
  return [`[${initial}${initial.toUpperCase()}]${rest}`, (initial + rest).toUpperCase()];
}

export const textPatterns: Readonly<Record<string, string>> = {
  WORD: wholeWord(re`\w+`),
  NOTSPACE: re`\S+`,
  SPACE: re`\s*`,
  DATA: ".*?",
  GREEDYDATA: ".*",
  QUOTEDSTRING: re`(?<!\\)` + either(...['"', "'", "`"].map(quotedBy)),
  QS: alias("QUOTEDSTRING"),

  INT: SIGN + DIGITS,
  POSINT: wholeWord("[1-9][0-9]*"),
  NONNEGINT: wholeWord(DIGITS),
  // Atomic, and never started inside another number: a decimal is taken whole or not at all.
  BASE10NUM: sequence("(?<![-+.0-9])", `(?>${SIGN}${either(re`\.${DIGITS}`, DIGITS + optional(re`\.`, DIGITS))})`),
  NUMBER: alias("BASE10NUM"),
  BASE16NUM: `(?<!${HEX})${HEX_PREFIX}${HEX}+`,
  BASE16FLOAT: wholeWord(
    sequence("(?<![.0-9A-Fa-f])", HEX_PREFIX, either(re`\.${HEX}+`, `${HEX}+${optional(re`\.${HEX}*`)}`)),
  ),

  USERNAME: `${anyOf(ALPHANUMERIC, "_.-")}+`,
  USER: alias("USERNAME"),
  EMAILLOCALPART: `[A-Za-z]${anyOf(ALPHANUMERIC, "_.-+,/:;<=")}+`,
  EMAILADDRESS: `${alias("EMAILLOCALPART")}@${alias("HOSTNAME")}`,
  UUID: [8, 4, 4, 4, 12].map((length) => `${HEX}{${length}}`).join("-"),
  // RFC 2141: a namespace of up to 32 characters, then the name.
  URN: [
    "urn",
    `[${ALPHANUMERIC}]${anyOf(ALPHANUMERIC, "-")}{0,31}`,
    `${either(anyOf(ALPHANUMERIC, "!#$'()*+,-./:;=?@_"), `%${HEX}{2}`)}+`,
  ].join(":"),

  LOGLEVEL: either(...LEVELS.flatMap(levelSpellings)),
};
