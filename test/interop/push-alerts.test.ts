import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/processes.ts";

const promtool = (...args) => execFileSync("promtool", args, { cwd: join(ROOT, "alerts"), encoding: "utf8" });
const names = (file, pattern) => new Set(readFileSync(join(ROOT, file), "utf8").match(pattern));

test("promtool accepts the alert rules, and their unit tests pass", () => {
  expect(promtool("check", "rules", "logtally.rules.yml")).toContain("SUCCESS");
  expect(promtool("test", "rules", "logtally.rules.test.yml")).toContain("SUCCESS");
});

test.for(["alerts/logtally.rules.test.yml", "docs/monitoring.md"])("%s covers every alert", (file) => {
  expect(names(file, /Logtally[A-Z]\w+/g)).toEqual(names("alerts/logtally.rules.yml", /Logtally[A-Z]\w+/g));
});
