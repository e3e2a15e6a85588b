import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { request } from "node:http";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { json } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import { build } from "esbuild";
import { generate } from "./workloads/generate.mjs";

const MiB = 1024 * 1024;
/** Half of a Worker's memory. A decoder that kept its batch would crash. */
const HEAP_FLAGS = ["--max-old-space-size=64", "--max-semi-space-size=4"];

export interface DecodeResult {
  runtime: "node" | "workerd";
  shape: string;
  mebibytes: number;
  lines: number;
  cpuMs: number;
  /** The most that the process's resident memory rose above its level when idle. */
  peakMiB: number;
}

interface Shape {
  workload: string;
  open?: string;
  separator: string;
  close?: string;
  wrap?: (line: string) => string;
  gzip?: boolean;
}

const SHAPES: Record<string, Shape> = {
  "text lines": { workload: "access", separator: "\n" },
  NDJSON: { workload: "events", separator: "\n" },
  "JSON array": { workload: "events", open: "[", separator: ",", close: "]" },
  "gzip array": { workload: "events", open: "[", separator: ",", close: "]", gzip: true },
  "Loki envelope": {
    workload: "access",
    open: '{"streams":[{"stream":{"job":"web"},"values":[',
    separator: ",",
    close: "]}]}",
    wrap: (line) => JSON.stringify(["1797760800000000000", line]),
  },
};

const COUNT_LINES = `
import { DEFAULT_INGEST } from "../src/config/default-ingest.ts";
import { createIntake } from "../src/ingest/index.ts";
async function countLines(body) {
  let lines = 0;
  const sink = { event: () => void lines++, reject() {} };
  await createIntake({ protocol: "webhook", headers: new Headers(), body }, DEFAULT_INGEST).decode(sink);
  return JSON.stringify(lines);
}`;

/** Each serves the decoder alone, and prints its port as JSON on descriptor 3. */
const SERVERS = {
  node: {
    entry: `${COUNT_LINES}
      import { writeSync } from "node:fs";
      import { createServer } from "node:http";
      const server = createServer(async (request, response) => response.end(await countLines(request)));
      server.listen(0, "127.0.0.1", () => writeSync(3, JSON.stringify(server.address())));`,
    command: (folder: string): string[] => [process.execPath, ...HEAP_FLAGS, join(folder, "node.mjs")],
  },
  workerd: {
    entry: `${COUNT_LINES}
      export default { fetch: async (request) => new Response(await countLines(request.body)) };`,
    command(folder: string): string[] {
      const config = `using Workerd = import "/workerd/workerd.capnp";
        const config :Workerd.Config = (
          v8Flags = ${JSON.stringify(HEAP_FLAGS)},
          sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
          services = [(name = "main", worker = (
            compatibilityDate = "2026-12-01", modules = [(name = "main", esModule = embed "workerd.mjs")]))]);`;
      writeFileSync(join(folder, "config.capnp"), config);
      const binary: string = createRequire(import.meta.url)("workerd").default;
      return [binary, "serve", "--control-fd=3", join(folder, "config.capnp")];
    },
  },
};

async function post(port: number, shape: Shape, mebibytes: number): Promise<number> {
  const { workload, open = "", separator, close = "", wrap = String } = shape;
  const block = generate(workload, 500).map(wrap).join(separator);
  const blocks = Math.floor((mebibytes * MiB - open.length - close.length) / (block.length + 1));
  const chunks = [open + block, ...Array(blocks - 1).fill(Buffer.from(separator + block)), close];
  const outgoing = request({ host: "127.0.0.1", port, method: "POST" });
  const sent = pipeline([Readable.from(chunks), ...(shape.gzip ? [createGzip({ level: 1 })] : []), outgoing]);
  const [[response]] = await Promise.all([once(outgoing, "response"), sent]);
  const lines = await json(response);
  if (lines !== blocks * 500) throw new Error(`sent ${blocks * 500} lines, but ${lines} were decoded`);
  return lines;
}

function usage(pid: number | undefined): { cpuMs: number; peakMiB: number } {
  const ticks = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11, 13) ?? [];
  const peakKiB = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return { cpuMs: (Number(ticks[0]) + Number(ticks[1])) * 10, peakMiB: Number(peakKiB) / 1024 };
}

async function measure([program = "", ...args]: string[], shape: Shape, mebibytes: number) {
  const child = spawn(program, args, { stdio: ["ignore", "inherit", "inherit", "pipe"] });
  const closed = once(child, "close");
  try {
    const [announcement] = await Promise.race([once(child.stdio[3] as Readable, "data"), closed]);
    const { port } = JSON.parse(String(announcement));
    const idle = usage(child.pid);
    await post(port, shape, 5);
    const warm = usage(child.pid);
    const lines = await post(port, shape, mebibytes);
    const after = usage(child.pid);
    return { lines, cpuMs: after.cpuMs - warm.cpuMs, peakMiB: Math.round(after.peakMiB - idle.peakMiB) };
  } finally {
    child.kill("SIGKILL");
    await closed;
  }
}

/** Posts a 10 MiB and a 100 MiB batch of each shape to a fresh process with a capped heap. Needs Linux's /proc. */
export async function benchmarkDecode(): Promise<DecodeResult[]> {
  if (!existsSync("/proc/self/stat")) throw new Error("the decoding benchmark reads /proc, so it needs Linux");
  const folder = mkdtempSync(join(tmpdir(), "logtally-decode-"));
  const results: DecodeResult[] = [];
  try {
    for (const runtime of ["node", "workerd"] as const) {
      const { entry, command } = SERVERS[runtime];
      const stdin = { contents: entry, resolveDir: import.meta.dirname };
      await build({
        stdin,
        bundle: true,
        format: "esm",
        external: ["node:*"],
        outfile: join(folder, `${runtime}.mjs`),
      });
      for (const [name, shape] of Object.entries(SHAPES)) {
        for (const mebibytes of [10, 100]) {
          results.push({ runtime, shape: name, mebibytes, ...(await measure(command(folder), shape, mebibytes)) });
        }
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return results;
}

/** A Markdown table. */
export function formatDecodeResults(results: DecodeResult[]): string {
  const rows = results.flatMap((large, index) => {
    const small = results[index - 1];
    if (large.mebibytes !== 100 || !small) return [];
    const ratio = (large.cpuMs / small.cpuMs).toFixed(1);
    const times = `${small.cpuMs} ms | ${large.cpuMs} ms | ${ratio} | ${Math.round(large.lines / large.cpuMs)}k`;
    return [`| ${large.runtime} | ${large.shape} | ${times} | ${small.peakMiB} MiB | ${large.peakMiB} MiB |`];
  });
  return [
    "| Runtime | Body | CPU, 10 MiB | CPU, 100 MiB | Ratio | Lines per CPU second | Peak, 10 MiB | Peak, 100 MiB |",
    "|---|---|---|---|---|---|---|---|",
    ...rows,
  ].join("\n");
}

if (import.meta.main) console.log(formatDecodeResults(await benchmarkDecode()));
