import { alias, bracketed, field, fields, optional, type PatternSet, re, spaced } from "./compose.ts";
import { networkPatterns } from "./core-network.ts";
import { textPatterns } from "./core-text.ts";
import { timePatterns } from "./core-time.ts";

export const SYSLOG_SOURCE: string = optional(alias("SYSLOGFACILITY"), " ") + field("logsource", "SYSLOGHOST");
export const SYSLOG_TAG: string = `${alias("SYSLOGPROG")}:`;

export const core: PatternSet = {
  name: "core",
  description: "Words, numbers, addresses, paths, dates, log levels and the syslog header",
  patterns: {
    ...textPatterns,
    ...networkPatterns,
    ...timePatterns,
    // Printable ASCII without the brackets that enclose the process id.
    PROG: re`[!-Z\\\^-~]+`,
    SYSLOGPROG: field("program", "PROG") + optional(bracketed(field("pid", "POSINT"))),
    SYSLOGHOST: alias("IPORHOST"),
    SYSLOGFACILITY: `<${fields(["facility", "priority"], "NONNEGINT").join(".")}>`,
    SYSLOGBASE: spaced(field("timestamp", "SYSLOGTIMESTAMP"), SYSLOG_SOURCE, SYSLOG_TAG),
  },
};
