import type { IngestSettings } from "../../config/types.ts";
import { Expander } from "../../ingest/bytes/expander.ts";
import { HEAD_BYTES } from "../../ingest/bytes/sniff.ts";
import { Wire } from "../../ingest/bytes/wire.ts";
import { Emitter } from "../../ingest/emitter.ts";
import { createIntake, createLineDecoder, type EventSink } from "../../ingest/index.ts";
import { readText } from "../../ingest/text/charset.ts";
import { TextCursor } from "../../ingest/text/cursor.ts";
import { splitLines } from "../../ingest/text/split.ts";

const UNLIMITED = Number.MAX_SAFE_INTEGER;
/** Their records are not lines. */
const WHOLE_BODY_FORMATS = ["text_bulk", "json_single", "json_bulk"];

/** Reads a whole log of any size, compressed or not, into the sink. Damage is thrown as a `BatchError`. */
export async function readLog(body: AsyncIterable<Uint8Array>, given: IngestSettings, sink: EventSink): Promise<void> {
  const limits = { ...given.limits, bodyBytes: UNLIMITED, decompressedBytes: UNLIMITED };
  const settings: IngestSettings = { ...given, limits, dedupe: "id" };
  const headers = new Headers();
  if (!settings.rawLines && WHOLE_BODY_FORMATS.includes(settings.format)) {
    await createIntake({ protocol: "webhook", headers, body }, settings).decode(sink);
    return;
  }
  const wire = new Wire(body, headers, UNLIMITED);
  const expander = new Expander(UNLIMITED);
  const decodeLine = createLineDecoder(settings);
  try {
    const plain = await expander.open(wire.reader);
    const cursor = new TextCursor(readText(plain, await plain.peek(HEAD_BYTES), ""));
    await splitLines(cursor, new Emitter(settings, sink), (line) => decodeLine(line, sink));
  } finally {
    wire.release();
    expander.close();
  }
}
