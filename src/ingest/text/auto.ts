import { parseJson } from "../../json/parse.ts";
import { isJsonObject, type JsonObject } from "../../json/value.ts";
import type { Batch } from "../batch.ts";
import { readRecord } from "../envelopes/index.ts";
import { readLargeObject } from "../envelopes/large.ts";
import { BatchError } from "../types.ts";
import type { TextCursor } from "./cursor.ts";
import { readArray } from "./json-array.ts";
import { invalidJson, truncatedJson } from "./json-error.ts";
import { skipLarge } from "./json-formats.ts";
import { JsonScanner, peekValue, type Sighting } from "./json-scanner.ts";
import { LineJudge } from "./line-judge.ts";
import { trim } from "./strings.ts";

const GLANCE = 1024;
const OPENS_OBJECT = /^\{\s*("|\})/;
const OPENS_PRETTY_OBJECT = /^\{[ \t\r]*\n\s*"/;
const MAY_FOLLOW_OBJECT = /^[ \t\r]*(,[ \t\r]*)?($|\n|\{\s*["}])/;
const MAY_OPEN_ARRAY = /^\[\s*([[\]{"]|$|(-?\d[\d.eE+-]*|true|false|null)\s*[,\]])/;
const OPENS_RECORDS = /^\[\s*(\{\s*("|\}\s*,|$)|"[^"\n]*"\s*,\s*["{])/;

/** Reads text lines, JSON objects (one a line, run together or pretty-printed) and arrays, in any mix. */
export function readAuto(cursor: TextCursor, batch: Batch, labelledJson: boolean): Promise<void> {
  return new AutoReader(cursor, batch, labelledJson).read();
}

class AutoReader {
  readonly #cursor: TextCursor;
  readonly #batch: Batch;
  readonly #labelledJson: boolean;
  readonly #judge: LineJudge;
  /** Characters searched in vain for the ends of objects. Unchecked, such searches would take quadratic time. */
  #wasted = 0;
  #damaged = 0;

  constructor(cursor: TextCursor, batch: Batch, labelledJson: boolean) {
    this.#cursor = cursor;
    this.#batch = batch;
    this.#labelledJson = labelledJson;
    this.#judge = new LineJudge(batch.emit, labelledJson);
  }

  async read(): Promise<void> {
    const cursor = this.#cursor;
    const judge = this.#judge;
    const { window } = this.#batch;
    await cursor.skipSpace();
    while (cursor.text[cursor.at] === "[" && (await this.#readArray())) await cursor.skipSpace();

    let triedAt = -1;
    while (cursor.available > 0 || !cursor.ended) {
      const { text, at } = cursor;
      const found = text.indexOf("\n", at);
      const end = found === -1 ? text.length : found;
      const isLong = end - at > window;
      if (found === -1 && !cursor.ended && !isLong) {
        await cursor.fill();
        continue;
      }
      const line = trim(text.slice(at, isLong ? at + window : end));
      if (line.charCodeAt(0) === 0x7b && triedAt !== cursor.position) {
        const value = !isLong && line.charCodeAt(line.length - 1) === 0x7d ? parseJson(line) : undefined;
        if (value === undefined) {
          cursor.at = text.indexOf("{", at);
          await this.#readObjects(isLong ? undefined : cursor.position + line.length);
          triedAt = cursor.position;
          continue;
        }
        cursor.at = found === -1 ? end : end + 1;
        const waiting = this.#object(value as JsonObject, line);
        if (waiting) await waiting;
      } else if (isLong) {
        judge.release();
        this.#batch.emit.tooLong(line);
        await cursor.skipPast("\n");
      } else {
        cursor.at = found === -1 ? end : end + 1;
        if (line !== "") judge.line(line);
      }
    }
    judge.end();
    if (this.#damaged > 0 && judge.objects + judge.texts === 0)
      throw new BatchError("unreadable", "the JSON is invalid");
  }

  #object(value: JsonObject, source: string): Promise<void> | undefined {
    this.#judge.sawObject();
    return readRecord(value, source, this.#batch);
  }

  /** False if the bracket only begins a line of text. */
  async #readArray(): Promise<boolean> {
    const cursor = this.#cursor;
    const batch = this.#batch;
    if (!(await this.#isArray())) return false;
    this.#judge.sawObject();
    await readArray(cursor, {
      limit: batch.window,
      onElement: (value, source) => readRecord(value, source, batch),
      onLarge: () => (cursor.text[cursor.at] === "{" ? readLargeObject(cursor, batch) : skipLarge(cursor, batch.emit)),
    });
    if (!"[{\n".includes(await cursor.skipSpace({ withinLine: true }))) throw invalidJson(cursor);
    return true;
  }

  async #isArray(): Promise<boolean> {
    const glance = await this.#cursor.peek(GLANCE);
    if (!MAY_OPEN_ARRAY.test(glance)) return false;
    const opensRecords = OPENS_RECORDS.test(glance);
    if (opensRecords && this.#labelledJson) return true;
    const seen = await peekValue(this.#cursor, this.#batch.window);
    if (seen.source === undefined)
      return opensRecords || seen.why === "large" || (this.#labelledJson && seen.why === "cut");
    if (!/^[ \t\r]*($|\n|\[\s*[{"\]])/.test(await this.#after(seen.source))) return false;
    if (opensRecords) return true;
    const items = parseJson(seen.source);
    if (!Array.isArray(items)) return false;
    if (this.#labelledJson || items.some(isJsonObject)) return true;
    // `[]` or `["a"]` above other lines is a line like them.
    const isAlone = (await this.#after(seen.source)).trim() === "";
    return isAlone && items.every((item) => typeof item === "string");
  }

  /** For a line that opens with a brace but is not one whole object. Whatever it leaves of that line is a line. */
  async #readObjects(lineEnd: number | undefined): Promise<void> {
    const cursor = this.#cursor;
    for (let isFirst = true; await this.#readObject(isFirst, lineEnd); isFirst = false) {
      if ((await cursor.skipSpace({ withinLine: true })) === ",") cursor.at++;
      if ((await cursor.skipSpace({ withinLine: true })) !== "{") return;
    }
  }

  /** False, with nothing consumed, if no object is at the cursor. `lineEnd` is unknown for a line that is too long. */
  async #readObject(isFirst: boolean, lineEnd: number | undefined): Promise<boolean> {
    const cursor = this.#cursor;
    const { window } = this.#batch;
    const glance = await cursor.peek(GLANCE);
    if (isFirst && !OPENS_OBJECT.test(glance)) return false;
    // In a text log, a dump that spans lines is lines.
    const maySpanLines = this.#judge.texts === 0 && this.#wasted < cursor.position + window;
    const seen = maySpanLines || lineEnd === undefined ? await peekValue(cursor, window) : this.#peekUpTo(lineEnd);
    if (seen.source === undefined && seen.why === "large") {
      this.#judge.sawObject();
      await readLargeObject(cursor, this.#batch, { mayEndWithLine: lineEnd === undefined });
      return true;
    }
    const { source = "" } = seen;
    const value = source === "" ? undefined : parseJson(source);
    const after = await this.#after(source);
    if (value !== undefined && (!isFirst || MAY_FOLLOW_OBJECT.test(after))) {
      cursor.at += source.length;
      await this.#object(value as JsonObject, source);
      return true;
    }
    this.#wasted += seen.source === undefined ? seen.scanned : source.length;
    const isPretty = maySpanLines && OPENS_PRETTY_OBJECT.test(glance);
    const isInRun = source !== "" && !source.includes("\n") && after.startsWith("{");
    if (value !== undefined || !(isPretty || isInRun)) return false;
    await this.#skipDamaged(glance, seen);
    return true;
  }

  #peekUpTo(position: number): Sighting {
    const cursor = this.#cursor;
    const line = cursor.text.slice(cursor.at, cursor.at + Math.max(0, position - cursor.position));
    const end = new JsonScanner().scan(line, 0);
    return end < 0 ? { why: "broken", scanned: 0 } : { source: line.slice(0, end) };
  }

  async #skipDamaged(glance: string, seen: Sighting): Promise<void> {
    // The brace that closes a pretty-printed object is the first to begin a line.
    if (seen.source !== undefined) this.#cursor.at += seen.source.length;
    else if (!(await this.#cursor.skipPast("\n}"))) throw truncatedJson();
    this.#damaged++;
    this.#judge.release();
    this.#batch.emit.unreadable("the object is not valid JSON", glance);
  }

  async #after(source: string): Promise<string> {
    return (await this.#cursor.peek(source.length + GLANCE)).slice(source.length);
  }
}
