import { expect, it } from "vitest";
import { createAdmin } from "./support.ts";

const { ok, call } = createAdmin();

it("finds patterns by name first, then by definition", async () => {
  const names = (await ok("GET", "/patterns?q=ip")).patterns.map(({ name }) => name);
  expect(names[0]).toBe("IP");
  expect(names.indexOf("IPV4")).toBeLessThan(names.indexOf("HTTPD_COMMONLOG"));
  expect((await ok("GET", "/patterns?q=no+such+thing+anywhere")).patterns).toEqual([]);
});

it("expands aliases, the user's too, and names a mistake", async () => {
  const aliases = { ID: "%{PART}-\\d+", PART: "[A-Z]{2}" };
  expect(await ok("POST", "/patterns/expand", { pattern: "%{ID:order}", aliases })).toMatchObject({
    regex: "(?<order>(?:[A-Z]{2})-\\d+)",
    fields: ["order"],
  });
  const refused = await call("POST", "/patterns/expand", { pattern: "%{NUMBR}" });
  expect([refused.status, (await refused.json()).error]).toEqual([422, expect.stringContaining("%{NUMBER}")]);
});

it("suggests rules that take the lines", async () => {
  const input = "job=mail took 12ms\njob=sync took 340ms\n";
  const { config } = await ok("POST", "/suggest", { input });
  expect((await ok("POST", "/test", { config, input })).counts.matched).toBe(2);
});

it("warns of a slow pattern when it validates", async () => {
  const config = "metrics: [{ type: counter, name: a_total, match: '(.*)(.*)\\1x' }]";
  const { warnings, outline } = await ok("POST", "/validate", { config });
  expect(warnings.map(({ line }) => line)).toContain(1);
  expect(outline.metrics).toEqual([{ name: "a_total", type: "counter" }]);
});
