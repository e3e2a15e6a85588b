import { expect, test } from "vitest";
import { exampleNames, expectedOf, scrapeExample } from "./support/examples.ts";
import { expectSameMetrics } from "./support/exposition.ts";

test.each(exampleNames)("examples/%s gives its expected.prom, with no errors", async (name) => {
  const text = await scrapeExample(name);
  expectSameMetrics(text, expectedOf(name));
  expect(text).not.toMatch(/^(grok_exporter_line_processing_errors|logtally_records_rejected)_total.* [1-9]\d*$/m);
});
