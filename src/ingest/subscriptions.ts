import { createHash } from "node:crypto";
import type { IngestSettings } from "../config/types.ts";
import { toJson } from "../json/convert.ts";
import { stringifyJson } from "../json/stringify.ts";
import { isJsonObject, type JsonValue, member } from "../json/value.ts";
import { createBatch } from "./batch.ts";
import { readPayload } from "./body.ts";
import { Emitter } from "./emitter.ts";
import { listOf } from "./envelopes/envelope.ts";
import { digestId } from "./identity.ts";
import type { EventSink } from "./types.ts";

/**
 * One record's data from a CloudWatch Logs subscription or a Kinesis stream: a CloudWatch payload, or any text or JSON,
 * compressed or not. Throws a `BatchError` if it is unreadable or too large.
 */
export async function decodeCloudWatch(
  bytes: Uint8Array,
  settings: IngestSettings,
  sink: EventSink,
): Promise<{ id?: string }> {
  const batch = createBatch({ settings, sink, sender: {}, readPayload });
  try {
    await readPayload(bytes, batch);
  } finally {
    batch.expander.close();
  }
  const bodyId = settings.dedupe === "body" ? digestId("body", createHash("sha256").update(bytes)) : undefined;
  const id = batch.identity.finish(batch.emit.records) ?? bodyId;
  return id === undefined ? {} : { id };
}

/** A Tail Worker's trace items. Each console call and each uncaught exception is an event, and so is the invocation. */
export function decodeTailEvents(items: unknown[], settings: IngestSettings, sink: EventSink): void {
  const outer = new Emitter(settings, sink);
  for (const item of items) {
    // A logged value lies four levels down: in the item, its logs, one of them, and that one's arguments.
    const trace = toJson(item, outer.jsonDepth + 4);
    if (!isJsonObject(trace)) {
      outer.unreadable("the trace item is not an object");
      continue;
    }
    const { logs, exceptions, diagnosticsChannelEvents: _, ...invocation } = trace;
    const { scriptName = null, outcome = null } = invocation;
    const emit = outer.within({ scriptName, outcome, invocation });
    for (const log of listOf(logs).filter(isJsonObject)) {
      const values = Array.isArray(log.message) ? log.message : [log.message ?? null];
      const [first] = values;
      const entry = { kind: "log", level: log.level ?? null, timestamp: log.timestamp ?? null };
      if (values.length === 1 && isJsonObject(first)) emit.event(first, undefined, entry);
      else emit.carried(values.map(show).join(" "), { ...entry, arguments: values });
    }
    for (const exception of listOf(exceptions).filter(isJsonObject)) {
      const line = `${show(member(exception, "name") ?? "Error")}: ${show(member(exception, "message") ?? "")}`;
      emit.carried(line, { ...exception, kind: "exception", level: "error" });
    }
    // Only for rules without a pattern: to the others it would be one more line that matches nothing.
    if (sink.takesBareEvents) emit.carried("", { kind: "invocation" });
  }
}

function show(value: JsonValue): string {
  return typeof value === "string" ? value : stringifyJson(value);
}
