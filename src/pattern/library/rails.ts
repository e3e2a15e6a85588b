import {
  alias,
  braced,
  capture,
  field,
  HEX,
  optional,
  type PatternSet,
  re,
  repeated,
  sequence,
  spaced,
} from "./compose.ts";
import { YEAR_MONTH_DAY } from "./core-time.ts";

/** The line break and indentation between the lines of one request. */
const GAP = re`\W*`;

const STARTED = spaced(
  `Started ${field("verb", "WORD")}`,
  `"${field("request", "URIPATHPARAM")}"`,
  `for ${field("clientip", "IPORHOST")}`,
  "at",
  capture(
    "timestamp",
    spaced(YEAR_MONTH_DAY, ["HOUR", "MINUTE", "SECOND"].map(alias).join(":"), alias("ISO8601_TIMEZONE")),
  ),
);

function milliseconds(name: string): string {
  return `${field(name, "NUMBER")}ms`;
}

export const rails: PatternSet = {
  name: "rails",
  description: "Request logs of Rails 3 and later, line by line or as one multi-line event",
  patterns: {
    RUUID: `${HEX}{32}`,
    RCONTROLLER: [capture("controller", "[^#]+"), capture("action", re`\w+`)].join("#"),
    RAILS3HEAD: `(?m:${STARTED})`,
    RPROCESSING: sequence(
      GAP,
      spaced("Processing by", alias("RCONTROLLER"), "as", capture("format", re`\S+`)),
      optional(GAP, "Parameters: ", braced(field("params", "DATA")), GAP),
    ),
    RAILS3PROFILE: optional(
      re`\(`,
      optional("Views: ", milliseconds("viewms"), re` \| `),
      "ActiveRecord: ",
      milliseconds("activerecordms"),
    ),
    RAILS3FOOT: spaced(
      `Completed ${field("response", "NUMBER")}${alias("DATA")}`,
      `in ${milliseconds("totalms")}`,
      alias("RAILS3PROFILE") + alias("GREEDYDATA"),
    ),
    RAILS3: sequence(
      alias("RAILS3HEAD"),
      optional(alias("RPROCESSING")),
      capture("context", repeated(alias("DATA"), re`\n`)),
      optional(alias("RAILS3FOOT")),
    ),
  },
};
