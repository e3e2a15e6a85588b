// Measures the matcher alone, in CPU time. Usage: node bench/matcher.ts [DIRECTORY_OF_GROK_PATTERNS]
import { readFileSync } from "node:fs";
import { parse } from "yaml";
import * as engine from "../src/pattern/index.ts";
import { cpuMs } from "./support/cpu.ts";
import { asReceived, BUILT_IN, loadLibrary } from "./support/patterns.ts";
import { generate } from "./workloads/generate.mjs";

export const WORKLOADS = ["access", "haproxy", "syslog", "events"] as const;
export type Workload = (typeof WORKLOADS)[number];

const leastMs = (rounds: number, work: () => void): number =>
  Math.min(...Array.from({ length: rounds }, () => cpuMs(work)));

/** Microseconds for each line. A near miss is one of the workload's lines, spoilt towards its end. */
export interface Throughput {
  matching: number;
  otherFormat: number;
  nearMiss: number;
  nonAscii: number;
}

const SPOIL: Record<Workload, (line: string) => string> = {
  access: (line) => line.replace(/ [\d.]+$/, " -"),
  haproxy: (line) => line.replace(' 0/0 "', ' 0/x "'),
  syslog: (line) => line.replace(/\dms$|from |delay=|\) CMD/, (part) => `${part.slice(0, -2)}~${part.slice(-2)}`),
  events: (line) => line.replace(/ms$/, " ms"),
};

function linesOf(workload: Workload, count: number): string[] {
  const lines: string[] = generate(workload, count);
  return workload === "events" ? lines.map((line) => JSON.parse(line).message) : lines;
}

export function measureThroughput(workload: Workload, library = BUILT_IN, count = 10_000): Throughput {
  const config = readFileSync(new URL(`workloads/${workload}.yml`, import.meta.url), "utf8");
  const sources = new Set<string>(parse(config).metrics.map((metric: { match: string }) => metric.match));
  const patterns = [...sources].map((source) => engine.compilePattern(source, { syntax: "grok", library }));
  for (const pattern of patterns) {
    for (const field of pattern.fields) if (new RegExp(`\\.${field}\\b`).test(config)) pattern.slot(field);
  }
  const prefilter = engine.createPrefilter(patterns);

  function microseconds(lines: string[]): number {
    const received = asReceived(lines);
    const run = (): void => {
      const budget = engine.createBudget();
      for (const line of received) {
        const candidates = prefilter.scan(line);
        for (let index = 0; index < patterns.length; index++)
          if (candidates[index]) patterns[index]?.match(line, budget);
      }
    };
    return (leastMs(12, run) * 1000) / count;
  }

  const lines = linesOf(workload, count);
  return {
    matching: microseconds(lines),
    otherFormat: microseconds(linesOf(workload === "access" ? "haproxy" : "access", count)),
    nearMiss: microseconds(lines.map(SPOIL[workload])),
    nonAscii: microseconds(lines.map((line) => `${line} é`)),
  };
}

if (import.meta.main) {
  const library = process.argv[2] ? loadLibrary(process.argv[2]) : BUILT_IN;
  const rounded = (row: object): object =>
    JSON.parse(JSON.stringify(row, (_, value) => (typeof value === "number" ? Number(value.toFixed(2)) : value)));
  console.log("Microseconds of CPU for each line");
  console.table(Object.fromEntries(WORKLOADS.map((name) => [name, rounded(measureThroughput(name, library))])));
}
