import { alias, either, optional, re, sequence, spaced, wholeWord } from "./compose.ts";

const YEAR = alias("YEAR");
const MONTH = alias("MONTH");
const MONTHNUM = alias("MONTHNUM");
const MONTHDAY = alias("MONTHDAY");
const DAY = alias("DAY");
const HOUR = alias("HOUR");
const MINUTE = alias("MINUTE");
const SECOND = alias("SECOND");
const TIME = alias("TIME");
const TZ = alias("TZ");
const OFFSET = alias("ISO8601_TIMEZONE");

/** English and German month names, short and long, by their initial, which may be in either case. */
const MONTHS_BY_INITIAL = {
  j: ["an(?:uary?)?", "un[ei]?", "ul[iy]?"],
  f: ["eb(?:ruary?)?"],
  m: ["[aä]?r(?:z|ch)?", "a[iy]?"],
  a: ["pr(?:il)?", "ug(?:ust)?"],
  s: ["ep(?:tember)?"],
  o: ["[ck]?t(?:ober)?"],
  n: ["ov(?:ember)?"],
  d: ["e[cz](?:ember)?"],
};

const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];

export const YEAR_MONTH_DAY: string = [YEAR, MONTHNUM, MONTHDAY].join("-");

/** A time of day that does not stop in the middle of a number. */
export function clock(hour: string, minute: string, second: string): string {
  return `${[hour, minute, second].join(":")}(?![0-9])`;
}

export const timePatterns: Readonly<Record<string, string>> = {
  YEAR: re`\d\d${optional(re`\d\d`)}`,
  MONTH: wholeWord(
    either(
      ...Object.entries(MONTHS_BY_INITIAL).map(
        ([initial, endings]) => `[${initial}${initial.toUpperCase()}]${either(...endings)}`,
      ),
    ),
  ),
  // One digit is preferred, as in Logstash: only what follows makes it read "12" whole.
  MONTHNUM: either("[1-9]", "0[1-9]", "1[0-2]"),
  MONTHNUM2: either("0[1-9]", "1[0-2]"),
  MONTHDAY: either("0[1-9]", "[12][0-9]?", "3[01]?", "[4-9]"),
  DAY: either(...WEEKDAYS.map((day) => day.slice(0, 3) + optional(day.slice(3)))),

  HOUR: either("[01][0-9]?", "2[0-3]?", "[3-9]"),
  MINUTE: "[0-5][0-9]",
  // The leap second comes last for the same reason.
  SECOND: either("[0-5][0-9]?", "[6-9]", "60") + optional("[.,:][0-9]+"),
  TIME: clock(HOUR, MINUTE, SECOND),
  TZ: either("UTC", "[ACEMP][DS]T"),

  ISO8601_SECOND: SECOND,
  ISO8601_TIMEZONE: either(`[-+]${HOUR}:?${MINUTE}`, "Z"),
  TIMESTAMP_ISO8601: sequence(YEAR_MONTH_DAY, "[ T]", HOUR, ":?", MINUTE, optional(":?", SECOND), optional(OFFSET)),

  DATE_US: [MONTHNUM, MONTHDAY, YEAR].join("[-/]"),
  DATE_EU: [MONTHDAY, MONTHNUM, YEAR].join("[-/.]"),
  DATE: either(alias("DATE_US"), alias("DATE_EU")),
  DATESTAMP: sequence(alias("DATE"), "[ -]", TIME),
  DATESTAMP_RFC822: spaced(DAY, MONTH, MONTHDAY, YEAR, TIME, TZ),
  DATESTAMP_RFC2822: spaced(`${DAY},`, MONTHDAY, MONTH, YEAR, TIME, OFFSET),
  DATESTAMP_OTHER: spaced(DAY, MONTH, MONTHDAY, TIME, TZ, YEAR),
  DATESTAMP_EVENTLOG: sequence(YEAR, alias("MONTHNUM2"), MONTHDAY, HOUR, MINUTE, SECOND),
  SYSLOGTIMESTAMP: `${MONTH} +${spaced(MONTHDAY, TIME)}`,
  HTTPDATE: spaced(`${[MONTHDAY, MONTH, YEAR].join("/")}:${TIME}`, alias("INT")),
};
