import { resolve } from "node:path";
import { build } from "esbuild";
import { buildUi } from "./build-ui.ts";

/** Writes `index.mjs`, which exports `handler` and needs no other file. The SDK is bundled, so that it is the one tested. */
export async function buildLambda(outdir: string): Promise<void> {
  await buildUi();
  await build({
    absWorkingDir: resolve(import.meta.dirname, ".."),
    entryPoints: ["src/runtime/lambda/index.ts"],
    outfile: resolve(outdir, "index.mjs"),
    bundle: true,
    format: "esm",
    platform: "node",
    target: "node20",
    // The SDK's ES modules shrink to the commands in use, which shortens a cold start.
    mainFields: ["module", "main"],
    minifySyntax: true,
    minifyWhitespace: true,
    lineLimit: 200,
    // CommonJS dependencies require Node's own modules.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
    logLevel: "warning",
  });
}
