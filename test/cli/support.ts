import { once } from "node:events";
import { connect } from "node:net";
import { expect } from "vitest";
import { createClient } from "../support/client.ts";
import { CLI, ROOT, scratchFile, scratchFolder, startProcess, until } from "../support/processes.ts";

// Each child would otherwise strip the types from the same few hundred files.
process.env.NODE_COMPILE_CACHE ??= `${ROOT}/node_modules/.cache/compiled`;

export const COUNTER = `metrics:\n  - { type: counter, name: hits_total, help: Hits., match: '^hit \\d+$' }`;
export const STREAM_RULES = "metrics:\n  - { name: seen, kind: counter, pattern: '(?s)^(?P<line>.*)$' }";

/** A grok_exporter file. */
export const grokConfig = (input, rest = COUNTER) =>
  `global: { config_version: 3 }\ninput: ${JSON.stringify(input)}\n${rest}`;

export const hits = (from, to) => Array.from({ length: to - from }, (_, index) => `hit ${from + index}\n`).join("");

/** Starts the CLI, with a state folder of its own unless one is given, and waits until it says `ready`. */
export async function startCli(args, ready, { state = scratchFolder(), env, ...options } = {}) {
  const child = startProcess(process.execPath, [CLI, ...args], {
    ...options,
    env: { XDG_STATE_HOME: state, LOGTALLY_DATA: "", STATE_DIRECTORY: "", ...env },
  });
  child.process.stdin.on("error", () => undefined);
  const said = () => child.stdout + child.stderr;
  await until(() => child.ended || ready.test(said()));
  if (!ready.test(said())) throw new Error(`it ended before it was ready: ${child.stderr}`);
  return Object.assign(child, { said, inputPort: Number(/(?:tcp|udp) 127\.0\.0\.1:(\d+)/.exec(said())?.[1]) });
}

/** `logtally -config PATH`, on a free port of 127.0.0.1. */
export async function startExporter(path, args = [], options = {}) {
  const flags = ["-config", path, "-web.listen-address=127.0.0.1:0", ...args];
  const child = await startCli(flags, /listening on \S+\n/, options);
  const url = /listening on (https?:\S+)/.exec(child.said())[1];
  return Object.assign(child, { url, client: createClient((route, init) => fetch(url + route, init)) });
}

export const startStream = (args, options) => startExporter(scratchFile("rules.yaml", STREAM_RULES), args, options);

/** Waits for a sample to reach a value, and checks that it has not gone past it. */
export async function expectTotal({ client }, total, sample = "hits_total") {
  await until(async () => (await client.samples())[sample] >= total, 60_000).catch(() => undefined);
  expect((await client.samples())[sample]).toBe(total);
}

/** What the rules of `startStream` were given, once there are that many lines. */
export async function linesSeen(exporter, count) {
  await expectTotal(exporter, count, "stream_exporter_line_processing_lines_total");
  const keys = Object.keys(await exporter.client.samples());
  return keys.flatMap((key) => /^seen\{line="(.*)"\}$/.exec(key)?.[1] ?? []).sort();
}

export async function sendStream(target, text) {
  const socket = connect(typeof target === "number" ? { host: "127.0.0.1", port: target } : { path: target });
  await once(socket.end(text).resume(), "close");
}
