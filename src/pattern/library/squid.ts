import { field, orDash, type PatternSet, re } from "./compose.ts";

/** %ts.%03tu %6tr %>a %Ss/%03>Hs %<st %rm %ru %[un %Sh/%<a %mt */
const COLUMNS = [
  // The duration is padded to six characters.
  re`${field("timestamp", "NUMBER")}\s+${field("duration", "NUMBER")}`,
  field("client_address", "IP"),
  `${field("cache_result", "WORD")}/${field("status_code", "NONNEGINT")}`,
  field("bytes", "NUMBER"),
  field("request_method", "WORD"),
  field("url", "NOTSPACE"),
  field("user", "NOTSPACE"),
  `${field("hierarchy_code", "WORD")}/${orDash(field("server", "IPORHOST"))}`,
  field("content_type", "NOTSPACE"),
];

export const squid: PatternSet = {
  name: "squid",
  description: "Squid's native access log",
  patterns: { SQUID3: COLUMNS.join(re`\s`) },
};
