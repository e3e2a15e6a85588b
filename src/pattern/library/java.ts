import {
  ALPHANUMERIC,
  alias,
  anyOf,
  either,
  field,
  optional,
  type PatternSet,
  parenthesised,
  re,
  repeated,
  sequence,
  spaced,
} from "./compose.ts";
import { YEAR_MONTH_DAY } from "./core-time.ts";

const IDENTIFIER = `${anyOf("A-Za-z", "_$")}${anyOf(ALPHANUMERIC, "_$")}*`;
const CLOCK = ["HOUR", "MINUTE", "SECOND"].map(alias).join(":?");
const CLASS = field("class", "JAVACLASS");
const MESSAGE = field("logmessage", "JAVALOGMESSAGE");

export const java: PatternSet = {
  name: "java",
  description: "Java stack traces, and Tomcat's logs",
  patterns: {
    JAVACLASS: IDENTIFIER + repeated(re`\.`, IDENTIFIER),
    JAVAMETHOD: either(IDENTIFIER, "<init>", "<clinit>"),
    // With spaces, for "Native Method" and "Unknown Source".
    JAVAFILE: `${anyOf(ALPHANUMERIC, "_$.- ")}+`,
    JAVASTACKTRACEPART: sequence(
      `${alias("SPACE")}at `,
      re`${CLASS}\.${field("method", "JAVAMETHOD")}`,
      parenthesised(field("file", "JAVAFILE"), optional(":", field("line", "NUMBER"))),
    ),
    JAVATHREAD: re`[A-Z][A-Z]-Processor\d+`,
    JAVALOGMESSAGE: ".*",

    CATALINA_DATESTAMP: spaced(alias("MONTH"), `${alias("MONTHDAY")},`, `20${alias("YEAR")}`, CLOCK, "[AP]M"),
    CATALINALOG: spaced(field("timestamp", "CATALINA_DATESTAMP"), CLASS, MESSAGE),
    TOMCAT_DATESTAMP: spaced(`20${YEAR_MONTH_DAY}`, CLOCK, alias("ISO8601_TIMEZONE")),
    TOMCATLOG: [field("timestamp", "TOMCAT_DATESTAMP"), field("level", "LOGLEVEL"), `${CLASS} - ${MESSAGE}`].join(
      re` \| `,
    ),
  },
};
