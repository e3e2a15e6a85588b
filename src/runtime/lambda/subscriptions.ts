import { unknownPipeline } from "../../http/errors.ts";
import { BatchError, decodeCloudWatch } from "../../ingest/index.ts";
import { ownIncrements, own as ownMetrics } from "../../metrics/own.ts";
import { DEFAULT_PIPELINE, type Pipeline } from "../../pipelines/registry.ts";
import type { Service } from "../../pipelines/service.ts";
import type { KinesisRecord, KinesisResult, LambdaContext } from "./events.ts";

/** With less time left, the rest of a Kinesis batch is handed back rather than lost to a timeout. */
const MARGIN_MS = 10_000;

async function openPipeline({ secrets, registry }: Service): Promise<Pipeline> {
  const name = secrets("LOGTALLY_PIPELINE") ?? DEFAULT_PIPELINE;
  const pipeline = await registry.open(name);
  if (!pipeline) throw new Error(unknownPipeline(name));
  return pipeline;
}

/** `identify` is given the identity that the payload itself holds, if any. */
async function count(pipeline: Pipeline, data: string, identify: (own?: string) => string | undefined): Promise<void> {
  const { engine } = pipeline;
  let batch = engine.startBatch();
  let own: string | undefined;
  let lost = 0;
  try {
    own = (await decodeCloudWatch(Buffer.from(data, "base64"), engine.config.ingest, batch)).id;
  } catch (error) {
    if (!(error instanceof BatchError)) throw error;
    // It would never be readable, and would hold up its shard until it expired.
    lost = 1;
    batch = engine.startBatch();
    batch.reject(error.kind === "too_large" ? "too_long" : "unreadable", error.message);
  }
  if (batch.counts.lines + batch.counts.rejected === 0) return;
  const delta = batch.finish();
  delta.families.push(...ownIncrements(ownMetrics.batchesLost, [[lost]]));
  await pipeline.commit(delta, identify(own));
}

/** Throws if it was not counted, so that Lambda tries again, under the same request id. */
export async function countCloudWatch(service: Service, data: string, { awsRequestId }: LambdaContext): Promise<void> {
  await count(await openPipeline(service), data, (own) => own ?? (awsRequestId && `lambda:${awsRequestId}`));
}

/** Each record is a batch of its own, because Lambda groups them differently when it replays. */
export async function countKinesis(
  service: Service,
  records: KinesisRecord[],
  context: LambdaContext,
): Promise<KinesisResult> {
  const pipeline = await openPipeline(service);
  for (const [index, { eventSourceARN = "", eventID = "", kinesis }] of records.entries()) {
    const rest = { batchItemFailures: [{ itemIdentifier: kinesis.sequenceNumber }] };
    if (index > 0 && (context.getRemainingTimeInMillis?.() ?? MARGIN_MS) < MARGIN_MS) return rest;
    const stream = eventSourceARN.replace(/\/consumer\/.*/, "");
    const position = `kinesis:${stream}:${eventID.split(":")[0]}:${kinesis.sequenceNumber}`;
    try {
      // CloudWatch's own ids also catch a payload that it put on the stream twice.
      await count(pipeline, kinesis.data, (own) => (own?.startsWith("cloudwatch#") ? own : position));
    } catch (error) {
      if (index === 0) throw error;
      service.report(error);
      // Lambda replays from the first failure, so going on would only put later records before it.
      return rest;
    }
  }
  return { batchItemFailures: [] };
}
