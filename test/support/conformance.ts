import { expectSameMetrics } from "./exposition.ts";

const files = import.meta.glob("../fixtures/conformance/*/*", { query: "?raw", import: "default", eager: true });

/** Outputs recorded from grok_exporter and stream_exporter. */
export const conformanceCases = Object.keys(files)
  .filter((path) => path.endsWith("/config.yml"))
  .map((path) => {
    const read = (file) => files[path.replace("config.yml", file)];
    return {
      name: path.split("/").at(-2),
      config: read("config.yml"),
      input: read("input.log"),
      expected: read("expected.prom"),
    };
  });

export async function expectConformance(client, { name, config, input, expected }) {
  const pipeline = await client.on(name).setRules(config);
  await pipeline.ingest(input);
  // stream_exporter ranks quantiles differently, on purpose.
  expectSameMetrics(await pipeline.metrics(), expected, { ignoreQuantileValues: name.startsWith("stream-") });
}
