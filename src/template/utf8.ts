const NOT_ASCII = /[\u0080-\uffff]/;
const encoder = new TextEncoder();
const decoder = new TextDecoder("utf-8", { ignoreBOM: true, fatal: false });

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

export function toBytes(text: string): Uint8Array {
  return encoder.encode(text);
}

/** Broken sequences become U+FFFD, since a label must be valid UTF-8. */
export function fromBytes(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

export function isScalar(code: number): boolean {
  return code >= 0 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

export function hex(code: number, width: number): string {
  return code.toString(16).padStart(width, "0");
}
