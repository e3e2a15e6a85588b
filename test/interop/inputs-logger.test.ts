import { hostname } from "node:os";
import { join } from "node:path";
import { expect, test } from "vitest";
import { linesSeen, STREAM_RULES, startCli, startStream } from "../cli/support.ts";
import { TOKENS } from "../support/client.ts";
import { scratchFolder, startProcess, startServe } from "../support/processes.ts";

/** util-linux's logger. `target` always names our own socket: without one it would write to the system's. */
async function logger(target, flags, message) {
  const child = startProcess("logger", [
    ...target,
    "--socket-errors=on",
    "-t",
    "app",
    "-p",
    "local3.warning",
    ...flags,
    message,
  ]);
  expect(await child.exited, child.stderr).toBe(0);
}

const overIp = (family, port) => ["--server", "127.0.0.1", "--port", String(port), `--${family}`];

const syslog = (family, address, format = "autodetect") => [
  "-input.type=syslog",
  `-input.syslog.listenfamily=${family}`,
  `-input.syslog.listenaddr=${address}`,
  `-input.syslog.format=${format}`,
  "-input.syslog.linetemplate=[facility].[severity] [tag][app_name] [msg_id]: [message][content]",
];

test.each(["udp", "tcp"])("both RFCs are told apart over %s, with and without octet counts", async (family) => {
  const exporter = await startStream(syslog(family, "127.0.0.1:0"));
  const target = overIp(family, exporter.inputPort);
  await logger(target, ["--rfc3164", "--id=7"], "old");
  await logger(target, ["--rfc5424", "--msgid", "M1", "--sd-id", "a@1", "--sd-param", 'b="c\\]"'], "new é");
  await logger(target, ["--rfc3164", "--octet-count"], "counted");
  await logger(target, ["--rfc5424", "--octet-count"], "two\nlines");
  expect(await linesSeen(exporter, 4)).toEqual([
    "19.4 app -: two\\nlines",
    "19.4 app : counted",
    "19.4 app : old",
    "19.4 app M1: new é",
  ]);
});

test.each([
  ["rfc3164", ["--rfc3164"], "19.4 app : hello"],
  ["rfc5424", ["--rfc5424"], "19.4 app -: hello"],
  ["rfc6587", ["--rfc5424", "--octet-count"], "19.4 app -: hello"],
])("-input.syslog.format %s", async (format, flags, line) => {
  const exporter = await startStream(syslog("tcp", "127.0.0.1:0", format));
  await logger(overIp("tcp", exporter.inputPort), flags, "hello");
  expect(await linesSeen(exporter, 1)).toEqual([line]);
});

test("a Unix socket takes the local format, which has no host name", async () => {
  const path = join(scratchFolder(), "log.sock");
  const exporter = await startStream([
    ...syslog("unix", path),
    "-input.syslog.linetemplate=[hostname] [tag] [content]",
  ]);
  await logger(["--socket", path], [], "hello there");
  expect(await linesSeen(exporter, 1)).toEqual([`${hostname()} app hello there`]);
});

test.each(["udp", "tcp"])("a plain %s socket passes the whole message on", async (family) => {
  const exporter = await startStream([
    "-input.type=socket",
    `-input.socket.family=${family}`,
    "-input.socket.listenaddr=127.0.0.1:0",
  ]);
  await logger(overIp(family, exporter.inputPort), ["--rfc5424=notime,nohost"], "hello");
  expect(await linesSeen(exporter, 1)).toEqual(["<156>1 - - app - - - hello"]);
});

test("ship forwards syslog", async () => {
  const server = await startServe({ rules: STREAM_RULES });
  const shipper = await startCli(["ship", "--url", server.url, ...syslog("udp", "127.0.0.1:0")], /is shipping.*\n/, {
    env: TOKENS,
  });
  await logger(overIp("udp", shipper.inputPort), ["--rfc3164"], "hello");
  expect(await linesSeen(server, 1)).toEqual(["19.4 app : hello"]);
});
