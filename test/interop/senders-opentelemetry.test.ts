import { OTLPLogExporter as JsonExporter } from "@opentelemetry/exporter-logs-otlp-http";
import { OTLPLogExporter as ProtobufExporter } from "@opentelemetry/exporter-logs-otlp-proto";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BatchLogRecordProcessor, LoggerProvider } from "@opentelemetry/sdk-logs";
import { beforeAll, describe, expect, test } from "vitest";
import { TOKENS } from "../support/client.ts";
import { startServe, startWorker } from "../support/processes.ts";

const RECORDS = 3000;
const rules = `
metrics:
  - type: counter
    name: bytes_total
    match: '^café sent %{INT:bytes}$'
    value: '{{.bytes}}'
    labels:
      service: '{{index .extra.resource "service.name"}}'
      facts: '{{.extra.scope.name}} {{.extra.severityText}} {{.extra.attributes.attempt}} {{.extra.attributes.share}}'
`;

describe.each([
  ["logtally serve", startServe],
  ["the Worker", startWorker],
])("OpenTelemetry's exporters deliver to %s", (_, start) => {
  let server = { url: "", client: undefined };
  beforeAll(async () => {
    server = await start({ rules });
  });

  test.each([
    ["JSON", "none", JsonExporter],
    ["JSON", "gzip", JsonExporter],
    ["protobuf", "none", ProtobufExporter],
    ["protobuf", "gzip", ProtobufExporter],
  ])("as %s with compression %s", async (encoding, compression, Exporter) => {
    const service = `${encoding}-${compression}`;
    const headers = { authorization: `Bearer ${TOKENS.LOGTALLY_INGEST_TOKEN}` };
    // A timeout would make it resend, and OTLP batches have no identity.
    const exporter = new Exporter({ url: `${server.url}/v1/logs`, headers, compression, timeoutMillis: 300_000 });
    const provider = new LoggerProvider({
      resource: resourceFromAttributes({ "service.name": service }),
      processors: [new BatchLogRecordProcessor({ exporter, maxQueueSize: RECORDS, exportTimeoutMillis: 300_000 })],
    });
    const logger = provider.getLogger("checkout");
    for (let bytes = 1; bytes <= RECORDS; bytes++) {
      const line = `café sent ${bytes}`;
      const body = bytes % 2 ? line : { message: line, nested: { list: [1, true] } };
      logger.emit({ severityText: "INFO", body, attributes: { attempt: -2, share: 0.25 } });
    }
    await provider.shutdown();
    const samples = await server.client.samples();
    expect(samples[`bytes_total{facts="checkout INFO -2 0.25",service="${service}"}`]).toBe(
      (RECORDS * (RECORDS + 1)) / 2,
    );
  });
});
