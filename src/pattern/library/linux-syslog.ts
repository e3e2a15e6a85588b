import {
  alias,
  bracketed,
  either,
  field,
  fields,
  optional,
  orDash,
  type PatternSet,
  parenthesised,
  sequence,
  spaced,
  unlessDash,
} from "./compose.ts";
import { SYSLOG_SOURCE, SYSLOG_TAG } from "./core.ts";

const HEADER = alias("SYSLOGBASE");
const MESSAGE = field("message", "GREEDYDATA");

/** RFC 5424, section 6: PRI VERSION TIMESTAMP HOSTNAME APP-NAME PROCID MSGID STRUCTURED-DATA */
const RFC5424_COLUMNS = [
  alias("SYSLOG5424PRI") + field("syslog5424_ver", "NONNEGINT"),
  orDash(field("syslog5424_ts", "TIMESTAMP_ISO8601")),
  orDash(field("syslog5424_host", "IPORHOST")),
  ...fields(["syslog5424_app", "syslog5424_proc", "syslog5424_msgid"], "SYSLOG5424PRINTASCII").map(unlessDash),
  `${orDash(field("syslog5424_sd", "SYSLOG5424SD"))}?`,
];

export const linuxSyslog: PatternSet = {
  name: "linux-syslog",
  description: "Syslog lines in the BSD and RFC 5424 formats, cron and PAM sessions",
  patterns: {
    SYSLOGBASE2: spaced(
      either(field("timestamp", "SYSLOGTIMESTAMP"), field("timestamp8601", "TIMESTAMP_ISO8601")),
      // The host repeats, as in Logstash: of hosts that run together, the last is captured.
      `${SYSLOG_SOURCE}+${optional(" ", SYSLOG_TAG)}`,
    ),
    SYSLOGLINE: spaced(alias("SYSLOGBASE2"), MESSAGE),
    SYSLOGPAMSESSION: spaced(
      HEADER,
      sequence(`(?=${MESSAGE})`, field("pam_module", "WORD"), parenthesised(field("pam_caller", "DATA")), ":"),
      `session ${field("pam_session_state", "WORD")}`,
      `for user ${field("username", "USERNAME")}${optional(" by ", field("pam_by", "GREEDYDATA"))}`,
    ),
    CRON_ACTION: "[ A-Z]+",
    CRONLOG: spaced(
      HEADER,
      parenthesised(field("user", "USER")),
      field("action", "CRON_ACTION"),
      parenthesised(field("message", "DATA")),
    ),

    SYSLOG5424PRINTASCII: "[!-~]+",
    SYSLOG5424PRI: `<${field("syslog5424_pri", "NONNEGINT")}>`,
    SYSLOG5424SD: `${bracketed(alias("DATA"))}+`,
    SYSLOG5424BASE: RFC5424_COLUMNS.join(" +"),
    SYSLOG5424LINE: [alias("SYSLOG5424BASE"), field("syslog5424_msg", "GREEDYDATA")].join(" +"),
  },
};
