import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { own } from "../../src/metrics/own.ts";
import { parseExposition } from "../support/exposition.ts";
import { engineFor } from "../support/rules.ts";
import { createPusher, HITS } from "./pusher.ts";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

test("every own metric is documented, and the alerts use no other", async () => {
  const { run } = await createPusher({ target: { kind: "pushgateway" } });
  const [{ body }] = await run();
  const exposed = Object.keys(parseExposition(body.toString()).types).filter((name) => name !== "hits_total");
  const names = [...exposed, ...Object.values(own).map(({ name }) => name)];
  expect(names.filter((name) => !read("docs/monitoring.md").includes(`\`${name}\``))).toEqual([]);
  expect(names).toEqual(
    expect.arrayContaining(read("alerts/logtally.rules.yml").match(/(?:logtally|grok_exporter)_\w+/g)),
  );
});

test("every set-up in the push manual loads", () => {
  const examples = Array.from(read("docs/push.md").matchAll(/```yaml\n(.*?)```/gs), ([, yaml]) => yaml);
  expect(examples.length).toBeGreaterThan(5);
  for (const example of examples) expect(engineFor(`${example}metrics:${HITS}`).manifest.remoteWrite).toHaveLength(1);
});
