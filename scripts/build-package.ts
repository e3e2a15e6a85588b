import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { type BuildOptions, build } from "esbuild";
import { buildTypes, LAMBDA_TYPES, workerTypes } from "./build-types.ts";

const root = resolve(import.meta.dirname, "..");

const shared = {
  absWorkingDir: root,
  bundle: true,
  format: "esm",
  metafile: true,
  logLevel: "warning",
} satisfies BuildOptions;

const forWorkers = {
  ...shared,
  platform: "browser",
  target: "es2023",
  conditions: ["workerd", "worker", "browser"],
  external: ["node:*", "cloudflare:*"],
} satisfies BuildOptions;

/** The licences of the packages that were bundled, which ask to travel with their code. */
function notices(inputs: string[]): string {
  const packages = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const sections = [...packages].sort().map((path) => {
    const read = (file: string): string => readFileSync(resolve(root, path, file), "utf8");
    const { name, version, license = "see below" } = JSON.parse(read("package.json"));
    const texts = readdirSync(resolve(root, path)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`# ${name} ${version} (${license})`, ...texts.map(read)].join("\n\n");
  });
  return sections.join("\n\n");
}

/** Everything in the package but the Lambda bundle. All but libsql, which is a native module, is bundled. */
export async function buildPackage(outdir: string, uiInputs: string[] = []): Promise<void> {
  const [node, worker] = await Promise.all([
    build({
      ...shared,
      entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts" },
      outdir,
      splitting: true,
      chunkNames: "chunks/[name]-[hash]",
      platform: "node",
      target: "node20",
      external: ["libsql"],
      // CommonJS dependencies require Node's own modules.
      banner: {
        js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
      },
    }),
    build({ ...forWorkers, entryPoints: { worker: "src/runtime/cloudflare/worker.ts" }, outdir }),
    build({ ...forWorkers, entryPoints: { api: "src/api.ts" }, outdir }),
  ]);
  buildTypes(join(outdir, "types"));
  const exported = Object.values(worker.metafile.outputs).flatMap((output) => output.exports);
  writeFileSync(join(outdir, "types/worker.d.ts"), workerTypes(exported));
  writeFileSync(join(outdir, "types/lambda.d.ts"), LAMBDA_TYPES);
  writeFileSync(
    join(outdir, "THIRD-PARTY-LICENSES.txt"),
    notices(Object.keys({ ...node.metafile.inputs, ...worker.metafile.inputs }).concat(uiInputs)),
  );

  // What `logtally init` writes.
  mkdirSync(join(outdir, "init"), { recursive: true });
  const settings = readFileSync(join(root, "wrangler.toml"), "utf8")
    .replace(/^main = .*$/m, 'main = "worker.js"')
    .replace(/^\[build\]\n(?:(?!\[).*\n)*/m, "");
  writeFileSync(join(outdir, "init/wrangler.toml"), settings);
  copyFileSync(join(root, "examples/nginx/config.yml"), join(outdir, "init/config.yml"));
}
