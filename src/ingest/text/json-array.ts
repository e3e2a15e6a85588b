import { parseJson } from "../../json/parse.ts";
import type { JsonValue } from "../../json/value.ts";
import type { TextCursor } from "./cursor.ts";
import { invalidJson, truncatedJson } from "./json-error.ts";
import { JsonScanner, peekValue } from "./json-scanner.ts";

export interface ArrayReading {
  /** In characters. */
  limit: number;
  /** Returns a promise only if it has to wait, which spares most elements a turn of the event loop. */
  onElement(value: JsonValue, source: string): Promise<void> | undefined;
  /** Must move the cursor past the element, which is over the limit. */
  onLarge(): Promise<unknown>;
}

/** Streams the array that opens at the cursor. Damage refuses the batch, as what follows it cannot be trusted. */
export async function readArray(cursor: TextCursor, { limit, onElement, onLarge }: ArrayReading): Promise<void> {
  cursor.at++;
  for (let closed = (await cursor.skipSpace()) === "]"; !closed; ) {
    if (!(cursor.text.charCodeAt(cursor.at) > 0x20)) await cursor.skipSpace();
    const end = new JsonScanner().scan(cursor.text, cursor.at);
    const isAtHand = end >= 0 && end - cursor.at <= limit;
    const seen = isAtHand ? { source: cursor.text.slice(cursor.at, end) } : await peekValue(cursor, limit);
    if (seen.source !== undefined) {
      const value = parseJson(seen.source);
      if (value === undefined) throw invalidJson(cursor);
      cursor.at += seen.source.length;
      const waiting = onElement(value, seen.source);
      if (waiting) await waiting;
    } else if (seen.why === "large") await onLarge();
    else throw seen.why === "cut" ? truncatedJson() : invalidJson(cursor);

    const next = cursor.text[cursor.at] === "," ? "," : await cursor.skipSpace();
    closed = next === "]";
    if (next === ",") cursor.at++;
    else if (!closed) throw invalidJson(cursor);
  }
  cursor.at++;
}
