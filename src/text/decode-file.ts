const SNIFFED_BYTES = 4096;

/** A text file as any editor may have saved it: without its BOM, with LF line ends, and bad bytes as U+FFFD. */
export function decodeFile(bytes: Uint8Array): string {
  return normaliseText(decode(bytes));
}

/** The same cleaning, for text that something else decoded. */
export function normaliseText(text: string): string {
  return text.replace(/^\uFEFF+/, "").replace(/\r\r?\n?/g, (end) => (end === "\r\r" ? "\n\n" : "\n"));
}

function decode(bytes: Uint8Array): string {
  const order = utf16Order(bytes);
  if (order === undefined) return new TextDecoder().decode(bytes);
  // Node built without full ICU has no UTF-16BE decoder.
  const littleEndian = order === "le" ? bytes : Uint8Array.from(bytes, (byte, index) => bytes[index ^ 1] ?? byte);
  return new TextDecoder("utf-16le").decode(littleEndian);
}

function utf16Order(bytes: Uint8Array): "le" | "be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "be";
  if (!bytes.includes(0)) return undefined;
  // Without a BOM, UTF-16 shows as a zero beside each ASCII character, always on the same side.
  const units = Math.min(bytes.length, SNIFFED_BYTES) >> 1;
  let lean = 0;
  for (let unit = 0; unit < units; unit++) {
    lean += Number(bytes[2 * unit + 1] === 0) - Number(bytes[2 * unit] === 0);
  }
  if (Math.abs(lean) <= units / 4) return undefined;
  return lean > 0 ? "le" : "be";
}
