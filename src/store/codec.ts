import { deflateRawSync, inflateRawSync } from "node:zlib";
import type { Delta } from "../metrics/delta.ts";

/** The first byte of every stored record. The second says how the JSON after it is packed. */
export const FORMAT_VERSION = 1;
const PLAIN = 0;
const DEFLATED = 1;
/** Below this, setting zlib up costs more than it saves. */
const LEAST_BYTES_TO_DEFLATE = 900;

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** Stores plain JSON data. */
export function encodeRecord(value: unknown): Uint8Array {
  const json = encoder.encode(JSON.stringify(value));
  const deflate = json.length >= LEAST_BYTES_TO_DEFLATE;
  const body = deflate ? deflateRawSync(json, { level: 1 }) : json;
  const record = new Uint8Array(2 + body.length);
  record[0] = FORMAT_VERSION;
  record[1] = deflate ? DEFLATED : PLAIN;
  record.set(body, 2);
  return record;
}

export function checkFormat(record: Uint8Array): void {
  if (record[0] !== FORMAT_VERSION) {
    throw new Error(
      `stored data has format version ${record[0]}, and this release reads ${FORMAT_VERSION}: upgrade logtally`,
    );
  }
}

export function decodeRecord<Value>(record: Uint8Array): Value {
  checkFormat(record);
  const body = record.subarray(2);
  return JSON.parse(decoder.decode(record[1] === DEFLATED ? inflateRawSync(body) : body));
}

/** Rows of numbers for JSON, which has no NaN or infinities: those are spelt as strings. */
export type PackedRows = (number | string)[][];

export function packRows(rows: number[][]): PackedRows {
  return rows.map((row) =>
    row.every(Number.isFinite) ? row : row.map((value) => (Number.isFinite(value) ? value : String(value))),
  );
}

export function unpackRows(rows: PackedRows): number[][] {
  return rows.map((row) => (row.every((value) => typeof value === "number") ? row : row.map(Number)));
}

export function encodeDelta(delta: Delta): Uint8Array {
  return encodeRecord({
    ...delta,
    families: delta.families.map((change) => ({ ...change, updates: packRows(change.updates) })),
  });
}

export function decodeDelta(record: Uint8Array): Delta {
  const delta = decodeRecord<Delta>(record);
  for (const change of delta.families) change.updates = unpackRows(change.updates);
  return delta;
}
