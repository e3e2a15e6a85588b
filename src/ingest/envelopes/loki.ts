import { setMember } from "../../json/parse.ts";
import { isJsonObject, type JsonObject, type JsonValue, member } from "../../json/value.ts";
import type { Emitter } from "../emitter.ts";
import { type Envelope, hasOnlyKeys, listOf } from "./envelope.ts";

const LABEL = /\s*(?:([^\s=,{}"]+)|("(?:[^"\\]|\\.)*"))\s*=\s*("(?:[^"\\]|\\.)*")\s*,?/gy;
const GO_ESCAPE = /\\(?:x([\da-f]{2})|u([\da-f]{4})|U(00(?:0[\da-f]|10)[\da-f]{4})|(.))/gi;
const CONTROLS: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };

/** `{job="api", env="prod"}`, as protobuf pushes and the older JSON form spell a stream's labels. */
export function parseLabels(text: string): JsonObject {
  const labels: JsonObject = {};
  for (const [, name, quotedName = "", value = ""] of text.slice(text.indexOf("{") + 1).matchAll(LABEL)) {
    setMember(labels, name ?? unquote(quotedName), unquote(value));
  }
  return labels;
}

function unquote(quoted: string): string {
  return quoted.slice(1, -1).replace(GO_ESCAPE, (_, byte?: string, short?: string, long?: string, char = "") => {
    const hex = byte ?? short ?? long;
    return hex ? String.fromCodePoint(Number.parseInt(hex, 16)) : (CONTROLS[char] ?? char);
  });
}

export function emitLokiEntry(
  emit: Emitter,
  line: JsonValue | undefined,
  timestamp?: JsonValue,
  metadata?: JsonValue,
): void {
  const entry = { timestamp: timestamp ?? null, metadata: isJsonObject(metadata) ? metadata : {} };
  if (typeof line === "string") emit.carried(line, entry);
  else emit.unreadable("the Loki entry has no line");
}

function isStream(stream: JsonValue): boolean {
  if (!isJsonObject(stream)) return false;
  if (typeof stream.labels === "string") return Array.isArray(stream.entries);
  return (
    hasOnlyKeys(stream, ["stream", "values"]) &&
    listOf(stream.values).some((entry) => typeof listOf(entry)[1] === "string")
  );
}

export const loki: Envelope = {
  matches: (value, { sender }) =>
    Array.isArray(value.streams) &&
    (sender.name === "loki" ||
      (hasOnlyKeys(value, ["streams"]) && (value.streams.length === 0 || value.streams.some(isStream)))),
  read(value, batch) {
    for (const stream of listOf(value.streams)) {
      if (!isJsonObject(stream) || !Array.isArray(stream.values ?? stream.entries ?? [])) {
        batch.emit.unreadable("the Loki stream has no list of values");
        continue;
      }
      const labels = typeof stream.labels === "string" ? parseLabels(stream.labels) : stream.stream;
      const emit = batch.emit.within({ labels: isJsonObject(labels) ? labels : {} });
      for (const entry of listOf(stream.values ?? stream.entries)) {
        if (Array.isArray(entry)) emitLokiEntry(emit, entry[1], entry[0], entry[2]);
        else emitLokiEntry(emit, member(entry, "line"), member(entry, "ts"));
      }
    }
    return undefined;
  },
};
