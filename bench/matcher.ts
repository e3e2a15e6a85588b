// Measures the matcher alone, in CPU time. Usage: node bench/matcher.ts [DIRECTORY_OF_GROK_PATTERNS]
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import * as engine from "../src/pattern/index.ts";
import { type HostileCase, hostileCases } from "../test/pattern/hostile-cases.ts";
import { generate } from "./workloads/generate.mjs";

export const WORKLOADS = ["access", "haproxy", "syslog", "events"] as const;
export type Workload = (typeof WORKLOADS)[number];

const MIB = 1 << 20;
const HOSTILE_LENGTHS = [30, 250, 1000, 4000, 16_000, 65_000, 260_000, MIB];
const BUILT_IN = engine.createLibrary([]);

function cpuMs(work: () => void): number {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

const leastMs = (rounds: number, work: () => void): number =>
  Math.min(...Array.from({ length: rounds }, () => cpuMs(work)));

/** Lines as the server sees them: slices of one decoded body. */
const asReceived = (lines: string[]): string[] => Buffer.from(lines.join("\n")).toString().split("\n");

export function loadLibrary(directory: string): engine.PatternLibrary {
  const files = readdirSync(directory).map((file) => readFileSync(join(directory, file), "utf8"));
  const definitions = files.flatMap((text) => engine.parsePatternFile(text).definitions);
  return engine.createLibrary(definitions.map(({ name, definition }) => [name, definition]));
}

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

export interface HostileLine {
  name: string;
  /** The slowest of the lengths tried, each with a full reserve. */
  ms: number;
  length: number;
  /** The shortest length that ran out of steps. */
  ranOutAt: number | undefined;
}

export interface HostileReport {
  cases: HostileLine[];
  worst: HostileLine;
  /** One batch of lines of every case, which share a reserve. */
  batch: { lines: number; characters: number; ms: number; ranOut: number };
}

function attack({ pattern: source, replaces }: HostileCase, library: engine.PatternLibrary) {
  if (replaces) return engine.compileLocator(source, { syntax: "oniguruma" }).all;
  const pattern = engine.compilePattern(source, { syntax: "grok", library });
  for (const field of pattern.fields) pattern.slot(field);
  return (line: string, budget: engine.StepBudget) => pattern.match(line, budget);
}

/** Each line's figure is the least of three runs, so it leaves out compiling. */
export function measureHostile(library = BUILT_IN, batchLines = 1000, batchLineLength = 1000): HostileReport {
  const attacks = hostileCases.map((hostile) => ({ ...hostile, run: attack(hostile, library) }));
  const cases = attacks.map(({ name, line, run }) => {
    const result: HostileLine = { name, ms: 0, length: 0, ranOutAt: undefined };
    for (const length of HOSTILE_LENGTHS) {
      const text = asReceived([line(length)])[0] as string;
      const ms = leastMs(3, () => {
        run("", engine.createBudget());
        if (run(text, engine.createBudget()) === engine.OUT_OF_STEPS) result.ranOutAt ??= length;
      });
      if (ms > result.ms) Object.assign(result, { ms, length });
    }
    return result;
  });

  const texts = asReceived(attacks.map(({ line }) => line(batchLineLength)));
  const budget = engine.createBudget();
  const batch = { lines: batchLines, characters: batchLines * batchLineLength, ms: 0, ranOut: 0 };
  batch.ms = cpuMs(() => {
    for (let index = 0; index < batchLines; index++) {
      const which = index % attacks.length;
      if (attacks[which]?.run(texts[which] as string, budget) === engine.OUT_OF_STEPS) batch.ranOut++;
    }
  });
  return { cases, worst: cases.reduce((worst, each) => (each.ms > worst.ms ? each : worst)), batch };
}

if (import.meta.main) {
  const library = process.argv[2] ? loadLibrary(process.argv[2]) : BUILT_IN;
  const rounded = (row: object): object =>
    JSON.parse(JSON.stringify(row, (_, value) => (typeof value === "number" ? Number(value.toFixed(2)) : value)));
  console.log("Microseconds of CPU for each line");
  console.table(Object.fromEntries(WORKLOADS.map((name) => [name, rounded(measureThroughput(name, library))])));
  const { cases, worst, batch } = measureHostile(library);
  console.table(cases.map(rounded));
  console.log(`Worst hostile line: ${worst.ms.toFixed(1)} ms (${worst.name}, ${worst.length} characters)`);
  console.log(`Batch of ${batch.lines} hostile lines: ${batch.ms.toFixed(0)} ms, ${batch.ranOut} out of steps`);
}
