import { checkFormat, FORMAT_VERSION } from "../codec.ts";

/** Under the size at which a record is split over rows, unless one member is large itself. */
const BYTES_PER_BUNDLE = 500_000;
const LENGTH_BYTES = 4;

/** Several records as one, since rows are what a Durable Object bills: a format version, then each after its length. */
export function bundle(records: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(records.reduce((length, record) => length + LENGTH_BYTES + record.length, 1));
  const view = new DataView(bytes.buffer);
  bytes[0] = FORMAT_VERSION;
  let offset = 1;
  for (const record of records) {
    view.setUint32(offset, record.length);
    bytes.set(record, offset + LENGTH_BYTES);
    offset += LENGTH_BYTES + record.length;
  }
  return bytes;
}

export function* unbundle(bytes: Uint8Array): Generator<Uint8Array> {
  checkFormat(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let offset = 1; offset < bytes.length; ) {
    const start = offset + LENGTH_BYTES;
    offset = start + view.getUint32(offset);
    // A copy: sending a view to another object would send its whole buffer.
    yield new Uint8Array(bytes.subarray(start, offset));
  }
}

/** Always gives at least one bundle. */
export function* inBundles(records: Iterable<Uint8Array>): Generator<Uint8Array> {
  let group: Uint8Array[] = [];
  let bytes = 0;
  for (const record of records) {
    if (group.length > 0 && bytes + record.length > BYTES_PER_BUNDLE) {
      yield bundle(group);
      group = [];
      bytes = 0;
    }
    group.push(record);
    bytes += record.length;
  }
  yield bundle(group);
}
