import Registry from "prom-client/lib/registry.js";
import type { FamilyView } from "../metrics/view.ts";
import { samplesOf } from "./samples.ts";

export const TEXT_CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** Prometheus's text format, a piece for each view. */
export async function* renderText(views: AsyncIterable<FamilyView> | Iterable<FamilyView>): AsyncGenerator<string> {
  const registry = new Registry();
  let previous: string | undefined;
  for await (const view of views) {
    const { name, help, type } = view.spec;
    const values = samplesOf(view).map((sample) => ({
      metricName: sample.name,
      labels: Object.fromEntries(sample.labels),
      value: sample.value,
    }));
    const block = await registry.getMetricsAsString({ get: () => ({ name, help, type, values }) });
    const helpEnd = block.indexOf("\n");
    const headEnd = block.indexOf("\n", helpEnd + 1) + 1;
    // prom-client spells NaN "Nan". Only a value can end a sample's line.
    const lines = `${block.slice(headEnd)}\n`.replaceAll(" Nan\n", " NaN\n");
    yield name === previous ? lines : block.slice(0, headEnd) + lines;
    previous = name;
  }
}

export async function renderWholeText(views: AsyncIterable<FamilyView> | Iterable<FamilyView>): Promise<string> {
  let text = "";
  for await (const piece of renderText(views)) text += piece;
  return text;
}
