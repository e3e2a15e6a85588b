// Bundled and run in a new process: prints the CPU milliseconds from the rules to the first line's delta, and those
// of the batch after it.
import { readFileSync } from "node:fs";
import { loadConfig } from "../src/config/index.ts";
import type { Config } from "../src/config/types.ts";
import { createEngine, type Engine } from "../src/rules/engine.ts";
import { createImportReader } from "../src/runtime/node/import-reader.ts";
import { cpuMsSoFar } from "./support/cpu.ts";

const [path = "", linesPath = ""] = process.argv.slice(2);
const [line = "", ...nextLines] = readFileSync(linesPath, "utf8").split("\n");
const source = readFileSync(path, "utf8");

function load(): Config {
  if (path.endsWith(".json")) return JSON.parse(source);
  const loaded = loadConfig(source, { readImport: createImportReader() });
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.errors));
  return loaded.config;
}

function count(engine: Engine, lines: string[]): number {
  const batch = engine.startBatch();
  for (const each of lines) batch.event(each);
  batch.finish();
  if (batch.counts.matched === 0) throw new Error("no line matched");
  return cpuMsSoFar();
}

const began = cpuMsSoFar();
const engine = createEngine(load());
const afterLine = count(engine, [line]);
const afterBatch = count(engine, nextLines);
console.log(JSON.stringify({ line: afterLine - began, batch: afterBatch - afterLine }));
