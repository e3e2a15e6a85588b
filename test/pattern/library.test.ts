import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compilePattern, createBudget, createLibrary } from "../../src/pattern/index.ts";
import { builtinPatterns, builtinSets } from "../../src/pattern/library/index.ts";

function captures(source, line, definitions = []) {
  const pattern = compilePattern(source, { syntax: "grok", library: createLibrary(definitions) });
  const slots = pattern.fields.map((field) => [field, pattern.slot(field)]);
  const found = pattern.match(line, createBudget());
  return found && Object.fromEntries(slots.map(([field, slot]) => [field, found[slot]]));
}

const HAPROXY =
  'Dec 20 10:00:00 lb1 haproxy[411]: 192.0.2.5:50412 [20/Dec/2026:10:00:00.120] www app/web2 3/0/1/42/46 200 2750 - - ---- 9/8/2/1/0 0/0 {example.com|curl} "GET /cart?x=1 HTTP/1.1"';

const EXAMPLES = {
  core: [
    "%{SYSLOGBASE}",
    "Dec  3 01:02:03 web-1 postfix/smtpd[123]: connect",
    { timestamp: "Dec  3 01:02:03", logsource: "web-1", program: "postfix/smtpd", pid: "123" },
  ],
  httpd: [
    "%{COMBINEDAPACHELOG}",
    '2001:db8::9 - ann [20/Dec/2026:10:00:01 +0000] "GET /a?b=7 HTTP/1.1" 304 - "-" "curl \\"8\\""',
    {
      clientip: "2001:db8::9",
      auth: "ann",
      verb: "GET",
      request: "/a?b=7",
      response: "304",
      bytes: undefined,
      agent: '"curl \\"8\\""',
    },
  ],
  haproxy: [
    "%{HAPROXYHTTP}",
    HAPROXY,
    {
      backend_name: "app",
      server_name: "web2",
      time_duration: "46",
      http_status_code: "200",
      http_request: "/cart?x=1",
    },
  ],
  "linux-syslog": [
    "%{SYSLOG5424LINE}",
    '<165>1 2026-12-20T10:00:00Z app.example.com shop - ID47 [a b="1"] order placed',
    {
      syslog5424_pri: "165",
      syslog5424_app: "shop",
      syslog5424_proc: undefined,
      syslog5424_sd: '[a b="1"]',
      syslog5424_msg: "order placed",
    },
  ],
  aws: [
    "%{ELB_ACCESS_LOG}",
    '2026-12-20T10:00:00.9Z front 192.0.2.9:2817 10.0.0.1:80 0.00007 0.001 0.00005 200 200 0 29 "GET http://example.com:80/p?q=1 HTTP/1.1"',
    { backendip: "10.0.0.1", backend_processing_time: "0.001", urihost: "example.com:80", path: "/p", params: "?q=1" },
  ],
  java: [
    "%{JAVASTACKTRACEPART}",
    "\tat com.example.Cart$Line.<init>(Cart.java:42)",
    { class: "com.example.Cart$Line", method: "<init>", file: "Cart.java", line: "42" },
  ],
  postgresql: [
    "%{POSTGRESQL}",
    "12/20/2026 10:00:00.123 EST ann [local] 77",
    { timestamp: "12/20/2026 10:00:00.123", user_id: "ann", connection_id: "[local]", pid: "77" },
  ],
  redis: [
    "%{REDISMONLOG}",
    '1797760800.107412 [0 127.0.0.1:60866] "set" "cart:1" "2"',
    { database: "0", client: "127.0.0.1", command: "set", params: '"cart:1" "2"' },
  ],
  mongodb: [
    "%{MONGO_SLOWQUERY}",
    "query shop.order-lines query: { a: { $gt: 1 } } ntoreturn:0 ntoskip:0 nscanned:912 nreturned:25 reslen:2048 131ms",
    { collection: "order-lines", query: "{ a: { $gt: 1 } }", nscanned: "912", nreturned: "25", duration: "131" },
  ],
  exim: [
    "%{EXIM}",
    "2026-12-20 10:00:00 1tAbCd-0004Xy-9Z <= ann@example.com H=mx.example.com [192.0.2.4] P=esmtps X=TLS1.3 S=2210 for bob@example.org",
    { remote_host: "192.0.2.4", protocol: "esmtps", exim_msg_size: "2210", exim_recipient_email: "bob@example.org" },
  ],
  squid: [
    "%{SQUID3}",
    "1797760800.123    152 192.0.2.8 TCP_MISS/200 4120 GET http://example.com/a - HIER_DIRECT/203.0.113.1 text/html",
    { duration: "152", cache_result: "TCP_MISS", user: "-", server: "203.0.113.1" },
  ],
  ruby: [
    "%{RUBY_LOGGER}",
    "I, [2026-12-20T10:00:00.123456 #4412]  INFO -- shop: order placed: 7",
    { pid: "4412", loglevel: "INFO", progname: "shop", message: "order placed: 7" },
  ],
  rails: [
    "%{RAILS3}",
    'Started GET "/carts/7" for ::1 at 2026-12-20 10:00:00 +0100\nProcessing by CartsController#show as HTML\nCompleted 200 OK in 31ms (Views: 20.1ms | ActiveRecord: 4.5ms)',
    { request: "/carts/7", controller: "CartsController", action: "show", totalms: "31", activerecordms: "4.5" },
  ],
  bind: [
    "%{BIND9}",
    "20-Dec-2026 10:00:00.123 queries: info: client @0x7f3c2a 192.0.2.6#53124 (example.com): query: example.com IN A + (10.0.0.53)",
    { clientport: "53124", query: "example.com", querytype: "A +", dns: "10.0.0.53" },
  ],
  maven: ["%{MAVEN_VERSION:version}", "spring-core 5.3.1.RELEASE", { version: "5.3.1.RELEASE" }],
};

test.each(builtinSets)("the $name set reads a line of its format", ({ name }) => {
  const [source, line, expected] = EXAMPLES[name];
  expect(captures(source, line)).toMatchObject(expected);
  expect(captures(source, "nothing of the kind")).toBeNull();
});

test("every name is in exactly one set", () => {
  expect(builtinSets.flatMap((set) => set.names)).toEqual([...builtinPatterns.keys()]);
});

test.each([
  "::",
  "::1",
  "1::",
  "1:2:3:4:5:6:7:8",
  "1:2:3:4:5:6:7::",
  "::ffff:192.0.2.1",
  "1:2:3:4:5:6:1.2.3.4",
  "fe80::1%eth0",
])("%s is an IPv6 address", (address) => {
  expect(captures("^%{IPV6:address}$", address)).toEqual({ address });
});

test.each([":", "1::2::3", "1:2:3:4:5:6:7", "1:2:3:4:5:6:7:8:9", "1:2:3:4::5:6:7:8", "12345::", "::1.2.3.256"])(
  "%s is not an IPv6 address",
  (address) => {
    expect(captures("^%{IPV6}$", address)).toBeNull();
  },
);

test("an override reaches the patterns that are built on it", () => {
  expect(captures("^%{USER:user}", "CORP\\ann", [["USERNAME", "[\\w\\\\]+"]])).toEqual({ user: "CORP\\ann" });
  const headers = [["HAPROXYCAPTUREDREQUESTHEADERS", "%{DATA:host}\\|%{DATA:agent}"]];
  expect(captures("%{HAPROXYHTTP}", HAPROXY, headers)).toMatchObject({ host: "example.com", agent: "curl" });
});

test("the manual lists every name", () => {
  const manual = readFileSync(new URL("../../docs/patterns.md", import.meta.url), "utf8");
  expect([...builtinPatterns.keys()].filter((name) => !manual.includes(`\`${name}\``))).toEqual([]);
});
