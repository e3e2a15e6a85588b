import { concat } from "../../bytes/concat.ts";
import { type ByteReader, type Pull, startsWith } from "../bytes/reader.ts";
import { isPlainText, sniffUtf16 } from "../bytes/sniff.ts";
import { BatchError } from "../types.ts";

const UTF8_BOM = [0xef, 0xbb, 0xbf];
const UTF32_BOMS = [
  [0xff, 0xfe, 0, 0],
  [0, 0, 0xfe, 0xff],
];

export const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** Decodes by the byte-order mark, else by the declared charset, else as UTF-8. Invalid bytes become U+FFFD. */
export function readText(input: ByteReader, head: Uint8Array, contentType: string): Pull<string> {
  if (UTF32_BOMS.some((bom) => startsWith(head, bom))) {
    throw new BatchError("unreadable", "the body is UTF-32: send UTF-8 or UTF-16");
  }
  if (startsWith(head, UTF8_BOM)) {
    input.consume(UTF8_BOM.length);
    return readUtf8(input);
  }
  const decoder = otherDecoder(head, contentType);
  if (!decoder) return readUtf8(input);
  let ended = false;
  return async () => {
    if (ended) return undefined;
    const bytes = await input.next();
    ended = !bytes;
    return bytes ? decoder.decode(bytes, { stream: true }) : decoder.decode();
  };
}

function otherDecoder(head: Uint8Array, contentType: string): TextDecoder | undefined {
  const sniffed = sniffUtf16(head);
  if (sniffed) return new TextDecoder(sniffed);
  const label = /charset\s*=\s*"?([\w:.-]+)/.exec(contentType)?.[1];
  if (!label || /^(utf-?8|(us-)?ascii)$/.test(label)) return undefined;
  try {
    const decoder = new TextDecoder(label);
    return decoder.encoding.startsWith("utf-16") && isPlainText(head) ? undefined : decoder;
  } catch {
    return undefined;
  }
}

/** Cuts between characters itself: TextDecoder's streaming mode is slower and makes two-byte strings of ASCII. */
function readUtf8(input: ByteReader): Pull<string> {
  let carried: Uint8Array | undefined;
  return async () => {
    const chunk = await input.next();
    const bytes = chunk && carried ? concat([carried, chunk]) : (chunk ?? carried);
    carried = undefined;
    if (!bytes) return undefined;
    const end = chunk ? startOfOpenCharacter(bytes) : bytes.length;
    if (end === bytes.length) return utf8.decode(bytes);
    carried = bytes.subarray(end);
    return utf8.decode(bytes.subarray(0, end));
  };
}

function startOfOpenCharacter(bytes: Uint8Array): number {
  for (let at = bytes.length - 1; at >= 0 && at >= bytes.length - 3; at--) {
    const byte = bytes[at] as number;
    if (byte < 0x80) break;
    if (byte >= 0xc0) return at;
  }
  return bytes.length;
}
