import { join } from "node:path";
import { buildSync } from "esbuild";
import { ROOT, scratchFolder } from "./servers.ts";

/** Gives the path of a script in `bench` as one file that Node 20 can run. */
export function bundle(script: string): string {
  const outfile = join(scratchFolder(), "probe.mjs");
  buildSync({
    entryPoints: [join(ROOT, "bench", script)],
    outfile,
    bundle: true,
    platform: "node",
    target: "node20",
    format: "esm",
    banner: { js: 'import { createRequire as from } from "node:module"; const require = from(import.meta.url);' },
  });
  return outfile;
}
