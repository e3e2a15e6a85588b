import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { exampleNames, scrapeExample } from "../support/examples.ts";

test.each(exampleNames)("promtool parses the output of examples/%s", async (name) => {
  const { status, stderr, error } = spawnSync("promtool", ["check", "metrics"], {
    input: await scrapeExample(name),
    encoding: "utf8",
  });
  expect(error).toBeUndefined();
  // Status 3 is advice. The one name that draws any is grok_exporter's, which dashboards rely on.
  expect([0, 3]).toContain(status);
  expect(stderr.split("\n").filter((line) => line && !line.startsWith("grok_exporter_lines_processing_time"))).toEqual(
    [],
  );
});
