import {
  alias,
  braced,
  bracketed,
  either,
  field,
  fields,
  optional,
  type PatternSet,
  sequence,
  spaced,
} from "./compose.ts";
import { SYSLOG_TAG } from "./core.ts";
import { userInfo } from "./core-network.ts";
import { clock } from "./core-time.ts";

const SYSLOG_HEADER = spaced(
  either(field("syslog_timestamp", "SYSLOGTIMESTAMP"), field("timestamp8601", "TIMESTAMP_ISO8601")),
  field("syslog_server", "IPORHOST"),
  SYSLOG_TAG,
);

/** %ci:%cp [%t] %ft %b/%s */
const ROUTE = spaced(
  `${field("client_ip", "IP")}:${field("client_port", "INT")}`,
  bracketed(field("accept_date", "HAPROXYDATE")),
  field("frontend_name", "NOTSPACE"),
  fields(["backend_name", "server_name"], "NOTSPACE").join("/"),
);

/** Integers between slashes. HAProxy may flag the last one with a plus sign. */
function slashed(integers: string[], last: string): string {
  return [...fields(integers, "INT"), field(last, "NOTSPACE")].join("/");
}

const BYTES = field("bytes_read", "NOTSPACE");

/** %ts %ac/%fc/%bc/%sc/%rc %sq/%bq */
const SESSION_STATE = spaced(
  field("termination_state", "NOTSPACE"),
  slashed(["actconn", "feconn", "beconn", "srvconn"], "retries"),
  fields(["srv_queue", "backend_queue"], "INT").join("/"),
);

const CAPTURED_HEADERS = ["HAPROXYCAPTUREDREQUESTHEADERS", "HAPROXYCAPTUREDRESPONSEHEADERS"]
  .map((name) => `${optional(braced(alias(name)))} ?`)
  .join("");

/** Every part is optional because HAProxy cuts long lines short. */
const REQUEST = sequence(
  `${field("http_verb", "WORD")} `,
  optional(field("http_proto", "URIPROTO"), "://"),
  userInfo(field("http_user", "USER")),
  optional(field("http_host", "URIHOST")),
  optional(field("http_request", "URIPATHPARAM")),
  optional(" HTTP/", field("http_version", "NUMBER")),
);

export const haproxy: PatternSet = {
  name: "haproxy",
  description: "HAProxy's HTTP and TCP logs",
  patterns: {
    HAPROXYTIME: clock(
      field("haproxy_hour", "HOUR"),
      field("haproxy_minute", "MINUTE"),
      field("haproxy_second", "SECOND"),
    ),
    HAPROXYDATE: sequence(
      [field("haproxy_monthday", "MONTHDAY"), field("haproxy_month", "MONTH"), field("haproxy_year", "YEAR")].join("/"),
      `:${field("haproxy_time", "HAPROXYTIME")}`,
      `.${field("haproxy_milliseconds", "INT")}`,
    ),
    HAPROXYCAPTUREDREQUESTHEADERS: field("captured_request_headers", "DATA"),
    HAPROXYCAPTUREDRESPONSEHEADERS: field("captured_response_headers", "DATA"),
    HAPROXYHTTPBASE: spaced(
      ROUTE,
      slashed(["time_request", "time_queue", "time_backend_connect", "time_backend_response"], "time_duration"),
      field("http_status_code", "INT"),
      BYTES,
      ...fields(["captured_request_cookie", "captured_response_cookie"], "DATA"),
      SESSION_STATE,
      `${CAPTURED_HEADERS}"${either("<BADREQ>", REQUEST)}?"?`,
    ),
    HAPROXYHTTP: spaced(SYSLOG_HEADER, alias("HAPROXYHTTPBASE")),
    HAPROXYTCP: spaced(
      SYSLOG_HEADER,
      ROUTE,
      slashed(["time_queue", "time_backend_connect"], "time_duration"),
      BYTES,
      SESSION_STATE,
    ),
  },
};
