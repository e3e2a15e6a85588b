import {
  alias,
  bracketed,
  either,
  field,
  fields,
  optional,
  type PatternSet,
  parenthesised,
  sequence,
  spaced,
  unlessDash,
} from "./compose.ts";

const CLIENT = field("clientip", "IPORHOST");
const ERROR_TIME = bracketed(field("timestamp", "HTTPDERROR_DATE"));
const LEVEL = field("loglevel", "LOGLEVEL");
const MESSAGE = field("message", "GREEDYDATA");

/** An HTTP request line, or whatever the client sent in its place. */
export function requestLine(targetAlias: string): string {
  const version = optional(" HTTP/", field("httpversion", "NUMBER"));
  return either(spaced(field("verb", "WORD"), field("request", targetAlias)) + version, field("rawrequest", "DATA"));
}

export const httpd: PatternSet = {
  name: "httpd",
  description: "Apache access and error logs; nginx's default access log is the combined format",
  patterns: {
    HTTPDUSER: either(alias("EMAILADDRESS"), alias("USER")),
    // %h %l %u %t "%r" %>s %b
    HTTPD_COMMONLOG: spaced(
      CLIENT,
      ...fields(["ident", "auth"], "HTTPDUSER"),
      bracketed(field("timestamp", "HTTPDATE")),
      `"${requestLine("NOTSPACE")}"`,
      ...fields(["response", "bytes"], "NUMBER").map(unlessDash),
    ),
    HTTPD_COMBINEDLOG: spaced(alias("HTTPD_COMMONLOG"), ...fields(["referrer", "agent"], "QS")),
    COMMONAPACHELOG: alias("HTTPD_COMMONLOG"),
    COMBINEDAPACHELOG: alias("HTTPD_COMBINEDLOG"),

    HTTPDERROR_DATE: spaced(...["DAY", "MONTH", "MONTHDAY", "TIME", "YEAR"].map(alias)),
    HTTPD20_ERRORLOG: spaced(ERROR_TIME, bracketed(LEVEL), optional(bracketed("client ", CLIENT), " ") + MESSAGE),
    HTTPD24_ERRORLOG: spaced(
      ERROR_TIME,
      bracketed(optional(field("module", "WORD")), ":", LEVEL),
      bracketed("pid ", field("pid", "POSINT"), optional(":tid ", field("tid", "NUMBER"))),
      sequence(
        optional(parenthesised(field("proxy_errorcode", "POSINT")), field("proxy_message", "DATA"), ": "),
        optional(bracketed("client ", CLIENT, ":", field("clientport", "POSINT")), " "),
        optional(field("errorcode", "DATA"), ": "),
        MESSAGE,
      ),
    ),
    HTTPD_ERRORLOG: either(alias("HTTPD20_ERRORLOG"), alias("HTTPD24_ERRORLOG")),
  },
};
