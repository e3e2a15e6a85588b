import { execFileSync } from "node:child_process";
import { loadConfig } from "../src/config/index.ts";
import { createImportReader } from "../src/runtime/node/import-reader.ts";
import { bundle } from "./support/bundle.ts";
import { median } from "./support/load.ts";
import { scratchFile } from "./support/servers.ts";
import { generate } from "./workloads/generate.mjs";

const LINE = "Dec 20 10:00:00 node1 app[7]: INFO job07 finished for shop in 12ms";
const RUNS = 11;

/** CPU milliseconds in a new process. */
export interface ColdStart {
  /** To the first line's delta, from the rules as stored, which is how an instance starts. */
  stored: number;
  /** The same from their text. */
  text: number;
  /** The 1,000 lines after that one, which reach nearly every rule. */
  nextBatch: number;
}

export function measureColdStart(node: string, rules: string): ColdStart {
  const probe = bundle("cold-start-probe.ts");
  const loaded = loadConfig(rules, { readImport: createImportReader() });
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.errors));
  const lines = scratchFile("input.log", [LINE, ...generate("syslog", 1000)].join("\n"));
  const run = (path: string): { line: number; batch: number } =>
    JSON.parse(execFileSync(node, [probe, path, lines], { encoding: "utf8" }));
  const [stored, text] = [scratchFile("rules.json", JSON.stringify(loaded.config)), scratchFile("rules.yml", rules)];
  const runs = Array.from({ length: RUNS }, () => ({ stored: run(stored), text: run(text) }));
  return {
    stored: median(runs.map((each) => each.stored.line)),
    text: median(runs.map((each) => each.text.line)),
    nextBatch: median(runs.map((each) => each.stored.batch)),
  };
}
