import {
  alias,
  bracketed,
  capture,
  field,
  fields,
  optional,
  orDash,
  type PatternSet,
  re,
  sequence,
  spaced,
  unlessDash,
} from "./compose.ts";
import { userInfo } from "./core-network.ts";
import { YEAR_MONTH_DAY } from "./core-time.ts";
import { requestLine } from "./httpd.ts";

function integer(name: string): string {
  return field(name, "INT", "int");
}

const S3_COLUMNS = [
  field("owner", "WORD"),
  field("bucket", "NOTSPACE"),
  bracketed(field("timestamp", "HTTPDATE")),
  field("clientip", "IP"),
  ...fields(["requester", "request_id", "operation", "key"], "NOTSPACE"),
  orDash(`"${alias("S3_REQUEST_LINE")}"`),
  orDash(integer("response")),
  unlessDash(field("error_code", "NOTSPACE")),
  ...["bytes", "object_size", "request_time_ms", "turnaround_time_ms"].map(integer).map(orDash),
  orDash(field("referrer", "QS")),
  // Some agents arrive in a second pair of quotes.
  orDash(`"?${field("agent", "QS")}"?`),
  unlessDash(field("version_id", "NOTSPACE")),
];

const ELB_COLUMNS = [
  field("timestamp", "TIMESTAMP_ISO8601"),
  field("elb", "NOTSPACE"),
  `${field("clientip", "IP")}:${integer("clientport")}`,
  orDash(`${field("backendip", "IP")}::?${integer("backendport")}`),
  ...["request", "backend", "response"].map((stage) => field(`${stage}_processing_time`, "NUMBER", "float")),
  integer("response"),
  unlessDash(integer("backend_response")),
  ...["received_bytes", "bytes"].map(integer),
  `"${alias("ELB_REQUEST_LINE")}"`,
];

const CLOUDFRONT_COLUMNS = [
  capture("timestamp", YEAR_MONTH_DAY, re`\t`, alias("TIME")),
  field("x_edge_location", "WORD"),
  orDash(field("sc_bytes", "NUMBER", "int")),
  field("clientip", "IPORHOST"),
  field("cs_method", "WORD"),
  field("cs_host", "HOSTNAME"),
  field("cs_uri_stem", "NOTSPACE"),
  field("sc_status", "NUMBER", "int"),
  ...fields(["referrer", "agent", "cs_uri_query", "cookies"], "GREEDYDATA"),
  field("x_edge_result_type", "WORD"),
  field("x_edge_request_id", "NOTSPACE"),
  field("x_host_header", "HOSTNAME"),
  field("cs_protocol", "URIPROTO"),
  integer("cs_bytes"),
  field("time_taken", "GREEDYDATA", "float"),
  ...fields(["x_forwarded_for", "ssl_protocol", "ssl_cipher", "x_edge_response_result_type"], "GREEDYDATA"),
];

export const aws: PatternSet = {
  name: "aws",
  description: "Access logs of S3, Classic Load Balancers and CloudFront",
  patterns: {
    S3_REQUEST_LINE: requestLine("NOTSPACE"),
    S3_ACCESS_LOG: spaced(...S3_COLUMNS),
    ELB_URIPATHPARAM: field("path", "URIPATH") + optional(field("params", "URIPARAM")),
    ELB_URI: sequence(
      field("proto", "URIPROTO"),
      "://",
      userInfo(alias("USER")),
      optional(field("urihost", "URIHOST")),
      optional(alias("ELB_URIPATHPARAM")),
    ),
    ELB_REQUEST_LINE: requestLine("ELB_URI"),
    ELB_ACCESS_LOG: spaced(...ELB_COLUMNS),
    CLOUDFRONT_ACCESS_LOG: CLOUDFRONT_COLUMNS.join(re`\t`),
  },
};
