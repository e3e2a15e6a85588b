import { loadConfig } from "../../src/config/index.ts";
import { renderWholeText } from "../../src/export/exposition.ts";
import { createEngine } from "../../src/rules/engine.ts";
import { parseExposition } from "./exposition.ts";

export function engineFor(source, version = 1) {
  const loaded = loadConfig(source);
  if (!loaded.ok) throw new Error(JSON.stringify(loaded.errors));
  return createEngine(loaded.config, version);
}

export function deltaFor(engine, lines) {
  const batch = engine.startBatch();
  for (const line of lines) batch.event(line);
  return batch.finish();
}

export const samplesIn = async (views) => parseExposition(await renderWholeText(await views)).samples;
