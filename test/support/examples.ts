import { readdirSync, readFileSync } from "node:fs";
import { createTestApp } from "./app.ts";

const folder = new URL("../../examples/", import.meta.url);
const read = (name, file) => readFileSync(new URL(`${name}/${file}`, folder), "utf8");

export const exampleNames = readdirSync(folder);
export const expectedOf = (name) => read(name, "expected.prom");

/** The exposition a minute after posting the example's log, when `zero_start` has passed. */
export async function scrapeExample(name) {
  const { client, clock } = createTestApp();
  await client.setRules(read(name, "config.yml"));
  await client.ingest(read(name, "input.log"));
  clock.now += 60_000;
  return client.metrics();
}
