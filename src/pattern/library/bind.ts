import { alias, field, HEX, optional, type PatternSet, parenthesised, spaced } from "./compose.ts";

const QUERY = field("query", "GREEDYDATA");

export const bind: PatternSet = {
  name: "bind",
  description: "BIND 9's query log",
  patterns: {
    BIND9_TIMESTAMP: spaced(["MONTHDAY", "MONTH", "YEAR"].map(alias).join("-"), alias("TIME")),
    BIND9: spaced(
      field("timestamp", "BIND9_TIMESTAMP"),
      `queries: ${field("loglevel", "LOGLEVEL")}:`,
      // Newer versions add the address of the client object.
      `client${optional(":? @0x", HEX, "+")}`,
      `${field("clientip", "IP")}#${field("clientport", "POSINT")}`,
      `${parenthesised(QUERY)}:`,
      `query: ${QUERY}`,
      `IN ${field("querytype", "GREEDYDATA")}`,
      parenthesised(field("dns", "IP")),
    ),
  },
};
