import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";

const root = resolve(import.meta.dirname, "..");

/** Writes the declarations that `index.d.ts` reaches, and fails if one needs a package that consumers will not have. */
export function buildTypes(outdir: string): void {
  const emitted = mkdtempSync(join(tmpdir(), "logtally-types-"));
  try {
    const tsc = join(root, "node_modules/typescript/bin/tsc");
    execFileSync(process.execPath, [tsc, "--project", "scripts/tsconfig.types.json", "--outDir", emitted], {
      cwd: root,
      stdio: ["ignore", 2, 2],
    });
    const reached = new Set(["index.d.ts"]);
    for (const file of reached) {
      const text = readFileSync(join(emitted, file), "utf8").replace(
        /(?<=from "|import\("|^import ")[^"\n]+(?="[;)])/gm,
        (specifier) => {
          if (!specifier.startsWith(".")) throw new Error(`the public types need ${specifier}, through ${file}`);
          reached.add(join(dirname(file), specifier.replace(/\.ts$/, ".d.ts")));
          return specifier.replace(/\.ts$/, ".js");
        },
      );
      mkdirSync(dirname(join(outdir, file)), { recursive: true });
      writeFileSync(join(outdir, file), text);
    }
  } finally {
    rmSync(emitted, { recursive: true, force: true });
  }
}

/** The runtime calls these, not the user, so they are declared without Cloudflare's own types. */
export function workerTypes(exported: string[]): string {
  const classes = exported
    .filter((name) => name !== "default")
    .map((name) => `export declare class ${name} {\n  constructor(state: unknown, env: unknown);\n}\n`);
  return `${classes.join("")}declare const worker: {
  fetch(request: Request, env: unknown, context?: unknown): Promise<Response>;
  tail(events: unknown[], env: unknown, context?: unknown): Promise<void>;
};
export default worker;
`;
}

export const LAMBDA_TYPES = "export declare const handler: (event: unknown, context?: unknown) => Promise<unknown>;\n";
