// Bundled and run in a new process: prints the CPU milliseconds from the rules to the first line's delta.
import { readFileSync } from "node:fs";
import { loadConfig } from "../src/config/index.ts";
import type { Config } from "../src/config/types.ts";
import { createEngine } from "../src/rules/engine.ts";
import { createImportReader } from "../src/runtime/node/import-reader.ts";

const [path = "", line = ""] = process.argv.slice(2);
const source = readFileSync(path, "utf8");

function load(): Config {
  if (path.endsWith(".json")) return JSON.parse(source);
  const loaded = loadConfig(source, { readImport: createImportReader() });
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.errors));
  return loaded.config;
}

const before = process.cpuUsage();
const batch = createEngine(load()).startBatch();
batch.event(line);
batch.finish();
const { user, system } = process.cpuUsage(before);
if (batch.counts.matched !== 1) throw new Error("the line did not match");
console.log((user + system) / 1000);
