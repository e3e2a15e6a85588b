import { alias, bracketed, field, type PatternSet, re, spaced } from "./compose.ts";

export const redis: PatternSet = {
  name: "redis",
  description: "The Redis 2 server log, and the output of MONITOR",
  patterns: {
    REDISTIMESTAMP: spaced(...["MONTHDAY", "MONTH", "TIME"].map(alias)),
    // Ends with the space after the mark of the "notice" level.
    REDISLOG: spaced(bracketed(field("pid", "POSINT")), field("timestamp", "REDISTIMESTAMP"), re`\* `),
    REDISMONLOG: spaced(
      field("timestamp", "NUMBER"),
      bracketed(field("database", "INT"), " ", field("client", "IP"), ":", field("port", "NUMBER")),
      re`"${field("command", "WORD")}"\s?${field("params", "GREEDYDATA")}`,
    ),
  },
};
