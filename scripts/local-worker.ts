import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

process.env.WRANGLER_SEND_METRICS = "false";
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";

const root = resolve(import.meta.dirname, "..");

/** The script that `wrangler deploy` would upload. */
export function bundleWorker(): string {
  const outdir = mkdtempSync(join(tmpdir(), "logtally-worker-"));
  try {
    const wrangler = join(root, "node_modules/wrangler/bin/wrangler.js");
    const env = { ...process.env, WRANGLER_HIDE_BANNER: "true" };
    execFileSync(process.execPath, [wrangler, "deploy", "--dry-run", "--outdir", outdir], {
      cwd: root,
      env,
      stdio: "pipe",
    });
    return readFileSync(join(outdir, "worker.js"), "utf8");
  } finally {
    rmSync(outdir, { recursive: true, force: true });
  }
}

export interface LocalWorkerOptions {
  script: string;
  port: number;
  data: string;
  variables: Record<string, string>;
}

/** Runs the Worker in workerd with the bindings of wrangler.toml. Requests reach it directly, with no dev proxy. */
export async function startLocalWorker({
  script,
  port,
  data,
  variables,
}: LocalWorkerOptions): Promise<{ url: string; stop(): Promise<void> }> {
  const { unstable_getMiniflareWorkerOptions } = await import("wrangler");
  const { workerOptions } = unstable_getMiniflareWorkerOptions(join(root, "wrangler.toml"));
  const { modulesRules: _, ...options } = workerOptions;
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      host: "127.0.0.1",
      port: 0,
      cf: false,
      resourcePersistencePath: data,
      workers: [
        {
          ...options,
          name: "logtally",
          modules: true,
          script,
          bindings: { ...workerOptions.bindings, ...variables },
          unsafeDirectSockets: [{ host: "127.0.0.1", port }],
        },
      ],
    }),
  );
  try {
    return { url: (await miniflare.unsafeGetDirectURL("logtally")).origin, stop: () => miniflare.dispose() };
  } catch (error) {
    await miniflare.dispose().catch(() => undefined);
    throw error;
  }
}
