// Runs build.ts on any Node from 20 on. An install from git runs it under the user's Node, which may not strip types.
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const scripts = fileURLToPath(new URL(".", import.meta.url));
const esbuild = await import("esbuild").catch((error) => {
  if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
  // `npm ci --omit=dev` runs prepare too, to trim a checkout that is already built.
  if (process.env.npm_lifecycle_event === "prepare" && existsSync(join(scripts, "../dist/cli.js"))) return;
  console.error(
    process.env.npm_config_global === "true"
      ? "npm cannot build a package from git during a global install. Run `npm pack` on the URL, and install the file that it writes."
      : "logtally cannot be built without its devDependencies: run `npm ci --include=dev`.",
  );
  process.exit(1);
});

if (esbuild) {
  const cache = join(scripts, "../node_modules/.cache");
  const outfile = join(cache, `logtally-build-${process.pid}.mjs`);
  mkdirSync(cache, { recursive: true });
  await esbuild.build({
    entryPoints: [join(scripts, "build.ts")],
    outfile,
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
    define: {
      "import.meta.dirname": JSON.stringify(scripts),
      "import.meta.url": JSON.stringify(new URL("build.ts", import.meta.url).href),
      "import.meta.main": "false",
    },
  });
  try {
    await import(pathToFileURL(outfile).href);
  } finally {
    rmSync(outfile);
  }
}
