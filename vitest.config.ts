import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

process.env.WRANGLER_SEND_METRICS = "false";
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";

// Timeouts only end a hang: no test asserts on time.
const patience = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    // Most tests wait on other processes, so no core need be left for the runner.
    maxWorkers: "100%",
    globalSetup: "scripts/build-ui.ts",
    projects: [
      {
        test: { name: "node", include: ["test/**/*.test.ts"], exclude: ["test/{workerd,interop}/**"], ...patience },
      },
      {
        plugins: [
          cloudflareTest({
            wrangler: { configPath: "./wrangler.toml" },
            miniflare: {
              bindings: {
                LOGTALLY_ADMIN_TOKEN: "admin-token",
                LOGTALLY_INGEST_TOKEN: "ingest-token",
                LOGTALLY_SCRAPE_TOKEN: "scrape-token",
              },
            },
          }),
        ],
        test: {
          name: "workerd",
          include: ["test/workerd/**/*.test.ts"],
          // Its CommonJS files require each other in a circle, which only a bundler gets right here.
          deps: {
            optimizer: { ssr: { enabled: true, include: ["@datadog/sketches-js/dist/ddsketch/mapping/index.js"] } },
          },
          ...patience,
        },
      },
      {
        test: { name: "interop", include: ["test/interop/**/*.test.ts"], testTimeout: 600_000, hookTimeout: 600_000 },
      },
    ],
  },
});
