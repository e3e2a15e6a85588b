import { generate } from "../../bench/workloads/generate.mjs";

const SIZE = 64 * 1024;
const fill = (unit) => unit.repeat(Math.ceil(SIZE / unit.length)).slice(0, SIZE - 400);
const noise = (alphabet) => {
  let state = 7;
  const next = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return alphabet[(state >>> 12) % alphabet.length];
  };
  return Array.from({ length: SIZE - 400 }, next).join("");
};

/** What makes real lines long. */
const PAYLOADS = {
  prose: fill("the quick brown fox jumps over 13 lazy dogs, twice. "),
  letters: fill("a"),
  digits: noise("0123456789"),
  hex: noise("0123456789abcdef"),
  base64: noise("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"),
  query: fill("item=12345&name=a%20b&next=/x/y&"),
  json: fill(generate("events", 400).join(",")),
  addresses: fill("192.0.2.17, 2001:db8::7f, host.example.org, "),
  logs: fill(generate("syslog", 900).join(" ")),
  trace: fill("\n\tat com.example.shop.Cart.add(Cart.java:42)"),
  russian: fill("съешь же ещё этих мягких булок 12 раз "),
  japanese: fill("東京都の天気は晴れです🙂"),
};

const ACCESS = (path, agent) =>
  `192.0.2.1 - - [20/Dec/2026:10:00:00 +0000] "GET /${path} HTTP/1.1" 200 5 "-" "${agent}" 0.1`;
const HAPROXY = (headers, path) =>
  `Dec 20 10:00:00 lb haproxy[1]: 192.0.2.1:80 [20/Dec/2026:10:00:00.123] in a/b 0/0/0/1/1 200 5 - - ---- 1/1/1/1/0 0/0 {${headers}} "GET /${path} HTTP/1.1"`;

const FRAMES = {
  bare: (text) => text,
  path: (text) => ACCESS(text, "curl"),
  agent: (text) => ACCESS("", text),
  cut: (text) => ACCESS("", text).slice(0, -5),
  headers: (text) => HAPROXY(text, ""),
  request: (text) => HAPROXY("", text),
  syslog: (text) => `Dec 20 10:00:00 web1 app[7]: ERROR ${text} user=ada from 192.0.2.9 took 12ms`,
};

/** Ordinary lines of 64 KiB, by name. */
export const longLines = Object.entries(FRAMES).flatMap(([frame, wrap]) =>
  Object.entries(PAYLOADS).map(([payload, text]) => [`${frame} ${payload}`, wrap(text)]),
);

/** The same lines with their middle cut out. The newline keeps them from running natively. */
export const shortLines = [45, 240, 2000].flatMap((length) =>
  longLines.map(([name, line]) => [`${name} ${length}`, `${line.slice(0, length - 45)}${line.slice(-45)}\n`]),
);

export const everydayPatterns = [
  "%{COMBINEDAPACHELOG}",
  "%{COMBINEDAPACHELOG} %{NUMBER:seconds}",
  "%{HAPROXYHTTP}",
  "%{SYSLOGLINE}",
  "%{HTTPD_ERRORLOG}",
  "%{SYSLOGBASE} %{LOGLEVEL:level} %{GREEDYDATA:text} took %{INT:ms}ms",
  "%{SYSLOGBASE} %{DATA:a} user=%{USER:user} %{GREEDYDATA:b}",
  "%{DATA:a} .* %{GREEDYDATA:b}",
  "%{DATA:a} %{DATA:b} %{DATA:c} %{DATA:d} %{INT:e}ms$",
  "%{GREEDYDATA:a} user=%{WORD:user} %{GREEDYDATA:b} took %{NUMBER:ms}ms",
  "%{WORD:a} %{NOTSPACE:b} took %{INT:ms}ms",
  "%{IP:client} took %{INT:ms}ms",
  "%{IPORHOST:client} took",
  "%{URI:uri}",
  "%{TIMESTAMP_ISO8601:time} %{LOGLEVEL:level} %{GREEDYDATA:text}",
  "%{QS:quoted} %{NUMBER:seconds}$",
  String.raw`(?<key>\w+)=(?<value>\S+) from`,
  String.raw`(?i)error.*took \d+`,
  "(?m)ERROR(?<text>.*)took",
  "(?=.*user)(?=.*ERROR)took",
  "(?=.*took)(?!.*debug)(?=.*user=bob|.*ada)%{INT:ms}ms",
  String.raw`(?<quote>["'])(?<text>.*?)\k<quote>`,
  String.raw`(?<quote>["']).*?\k<quote> \d`,
  "%{GREEDYDATA:a}%{IP:client}%{GREEDYDATA:b}",
  "%{GREEDYDATA:a} %{NUMBER:n}%{GREEDYDATA:b}",
  "%{DATA}%{WORD:key}=%{DATA:value} ",
  "%{DATA:a} %{IPORHOST:host} took",
  String.raw`.*user=(?<user>\S+).*from (?<client>\S+).*took`,
  "^(?:(?!DEBUG).)*took",
  String.raw`"(?<text>(?:[^"\\]|\\.)*)" 0`,
  String.raw`ERROR (?<text>(?:.|\n)*) took`,
];
