import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { loadConfig } from "../src/config/index.ts";
import { createImportReader } from "../src/runtime/node/import-reader.ts";
import { median } from "./support/load.ts";
import { ROOT, scratchFile, scratchFolder } from "./support/servers.ts";

const LINE = "Dec 20 10:00:00 node1 app[7]: INFO job07 finished for shop in 12ms";

/** CPU milliseconds in a new process: from the rules as stored, which is how an instance starts, and from their text. */
export function measureColdStart(node: string, rules: string): { stored: number; text: number } {
  const probe = join(scratchFolder(), "probe.mjs");
  buildSync({
    entryPoints: [join(ROOT, "bench/cold-start-probe.ts")],
    outfile: probe,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "esm",
    banner: { js: 'import { createRequire as from } from "node:module"; const require = from(import.meta.url);' },
  });
  const loaded = loadConfig(rules, { readImport: createImportReader() });
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.errors));
  const run = (path: string): number =>
    median(Array.from({ length: 7 }, () => Number(execFileSync(node, [probe, path, LINE]))));
  return {
    stored: run(scratchFile("rules.json", JSON.stringify(loaded.config))),
    text: run(scratchFile("rules.yml", rules)),
  };
}
