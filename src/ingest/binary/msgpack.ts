import { Decoder, ExtData } from "@msgpack/msgpack";
import { toJson } from "../../json/convert.ts";
import { isJsonObject } from "../../json/value.ts";
import type { Batch } from "../batch.ts";
import { type ByteReader, truncated } from "../bytes/reader.ts";
import { readRecord } from "../envelopes/index.ts";
import { BatchError } from "../types.ts";

const NAME = "MessagePack stream";
const MAX_HEADER_BYTES = 5;
/** For the type bytes from 0xc4 to 0xdf: the width of the length that follows, and the bytes that it does not count. */
const LENGTH_WIDTHS = [1, 2, 4, 1, 2, 4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 2, 4, 2, 4, 2, 4];
const FIXED_BYTES = [0, 0, 0, 1, 1, 1, 4, 8, 1, 2, 4, 8, 1, 2, 4, 8, 2, 3, 5, 9, 17, 0, 0, 0, 0, 0, 0, 0];
/** Fluent Bit frames a group of records with two entries whose times are -1 and -2. */
const FIRST_GROUP_MARKER = 2 ** 32 - 2;

const isMap = (type: number): boolean => type >> 4 === 8 || type === 0xde || type === 0xdf;
const isArray = (type: number): boolean => type >> 4 === 9 || type === 0xdc || type === 0xdd;
const isKey = (type: number): boolean => type >> 5 === 5 || type === 0xd9;
const opensEntry = ([type, next = 0]: Uint8Array): boolean =>
  type === 0x92 && (next === 0x92 || next === 0xd7 || next < 0x80 || (next >= 0xca && next <= 0xcf) || next === 0xc7);

/** No valid UTF-8 begins like a map or an entry. Without the label, a map must also show a plausible key. */
export function isMsgpack(head: Uint8Array, isLabelled: boolean): boolean {
  const [type = 0, next = 0] = head;
  if (isLabelled) return isMap(type) || isArray(type);
  if (type === 0x92 && (next === 0x92 || next === 0xd7 || next === 0xce || next === 0xcb)) return true;
  const key = type === 0xde && next === 0 ? 3 : 1;
  return (
    isMap(type) &&
    type !== 0xdf &&
    (type !== 0xde || key === 3) &&
    isKey(head[key] ?? 0) &&
    (head[key + 1] ?? 0x80) < 0x80
  );
}

/** Fluentd's maps, Fluent Bit's `[time, map]` and `[[time, metadata], map]`, or an array of any of them. */
export async function readMsgpack(input: ByteReader, batch: Batch): Promise<void> {
  const decoder = new Decoder({ useBigInt64: true });
  let promised = 0;
  for (let head = await input.peek(MAX_HEADER_BYTES); head.length > 0; head = await input.peek(MAX_HEADER_BYTES)) {
    if (promised === 0 && isArray(head[0] as number) && !opensEntry(head)) {
      const { size, children } = headerAt(head, 0);
      await input.take(size, NAME);
      promised = children;
      continue;
    }
    promised = Math.max(0, promised - 1);
    const bytes = await takeValue(input, batch.window);
    if (!bytes || bytes.length > batch.emit.lineBytes) {
      batch.emit.tooLong("");
      continue;
    }
    let value: unknown;
    try {
      value = decoder.decode(bytes);
    } catch {
      batch.emit.unreadable("the record is not valid MessagePack");
      continue;
    }
    await emitValue(value, batch);
  }
  if (promised > 0) throw truncated(NAME);
}

function emitValue(value: unknown, batch: Batch): Promise<void> | undefined {
  const [header, record] = Array.isArray(value) ? value : [undefined, value];
  const date = secondsOf(Array.isArray(header) ? header[0] : header);
  if (date !== undefined && (date < 0 || (date >= FIRST_GROUP_MARKER && date < 2 ** 32))) return undefined;
  const event = toJson(record, batch.emit.jsonDepth);
  // `date` is what Fluent Bit's JSON formats call the time.
  return readRecord(date !== undefined && isJsonObject(event) ? { date, ...event } : event, undefined, batch);
}

function secondsOf(time: unknown): number | undefined {
  if (typeof time === "number" || typeof time === "bigint") return Number(time);
  if (!(time instanceof ExtData) || !(time.data instanceof Uint8Array) || time.data.length !== 8) return undefined;
  const view = new DataView(time.data.buffer, time.data.byteOffset);
  return view.getUint32(0) + view.getUint32(4) / 1e9;
}

/**
 * One value's bytes, or nothing if they are more than `limit`. The library's own streaming would buffer a value of any
 * size, allocate whatever a header declares, and end in silence on a stream that is cut short.
 */
async function takeValue(input: ByteReader, limit: number): Promise<Uint8Array | undefined> {
  let at = 0;
  let isKept = true;
  for (let pending = 1; pending > 0; pending--) {
    if (at + MAX_HEADER_BYTES > input.buffered.length) {
      isKept &&= at <= limit;
      if (!isKept) {
        await input.skip(at, NAME);
        at = 0;
      }
      await input.peek(at * 2 + MAX_HEADER_BYTES);
      if (at >= input.buffered.length) throw truncated(NAME);
    }
    const { size, children } = headerAt(input.buffered, at);
    at += size;
    pending += children;
  }
  if (isKept && at <= limit) return input.take(at, NAME);
  await input.skip(at, NAME);
  return undefined;
}

/** A value's size without its children, and how many of those follow. */
function headerAt(bytes: Uint8Array, at: number): { size: number; children: number } {
  const type = bytes[at] as number;
  if (type === 0xc1) throw new BatchError("unreadable", `the ${NAME} is corrupt`);
  const width = LENGTH_WIDTHS[type - 0xc4] ?? 0;
  let length = type >= 0x80 && type < 0xc0 ? type & (type < 0xa0 ? 0x0f : 0x1f) : 0;
  for (let index = 1; index <= width; index++) length = length * 256 + (bytes[at + index] ?? 0);
  const size = 1 + width + (FIXED_BYTES[type - 0xc4] ?? 0);
  if (isMap(type)) return { size, children: length * 2 };
  return isArray(type) ? { size, children: length } : { size: size + length, children: 0 };
}
