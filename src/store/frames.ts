const LENGTH_BYTES = 4;

/** Several records as one run of bytes, each after its length. */
export function joinFrames(records: Uint8Array[]): Uint8Array {
  const bytes = new Uint8Array(records.reduce((length, record) => length + LENGTH_BYTES + record.length, 0));
  const view = new DataView(bytes.buffer);
  let offset = 0;
  for (const record of records) {
    view.setUint32(offset, record.length);
    bytes.set(record, offset + LENGTH_BYTES);
    offset += LENGTH_BYTES + record.length;
  }
  return bytes;
}

export function splitFrames(bytes: Uint8Array): Uint8Array[] {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const records: Uint8Array[] = [];
  for (let offset = 0; offset < bytes.length; ) {
    const start = offset + LENGTH_BYTES;
    offset = start + view.getUint32(offset);
    if (offset > bytes.length) throw new Error("a stored record is cut short");
    records.push(bytes.subarray(start, offset));
  }
  return records;
}
