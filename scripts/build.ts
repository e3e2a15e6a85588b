// `npm run build`: everything but libsql, which is a native module, is bundled.
import { rmSync } from "node:fs";
import { resolve } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { buildLambda } from "./build-lambda.ts";

const root = resolve(import.meta.dirname, "..");

const forNode: BuildOptions = {
  absWorkingDir: root,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: ["libsql"],
  // CommonJS dependencies require Node's own modules.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
  logLevel: "warning",
};

rmSync(resolve(root, "dist"), { recursive: true, force: true });
await build({
  ...forNode,
  entryPoints: { cli: "src/cli/main.ts" },
  outdir: "dist",
  splitting: true,
  chunkNames: "chunks/[name]-[hash]",
});
await buildLambda(resolve(root, "dist/lambda"));
