import { bracketed, either, field, type PatternSet, sequence } from "./compose.ts";

const SEVERITIES = ["DEBUG", "INFO", "WARN", "ERROR", "FATAL"];

export const ruby: PatternSet = {
  name: "ruby",
  description: "The default format of Ruby's Logger",
  patterns: {
    RUBY_LOGLEVEL: either(...SEVERITIES),
    RUBY_LOGGER: sequence(
      `[${SEVERITIES.map((severity) => severity.charAt(0)).join("")}], `,
      bracketed(field("timestamp", "TIMESTAMP_ISO8601"), " #", field("pid", "POSINT")),
      ` *${field("loglevel", "RUBY_LOGLEVEL")} --`,
      ` +${field("progname", "DATA")}: `,
      field("message", "GREEDYDATA"),
    ),
  },
};
