import { type JsonObject, type JsonValue, member } from "../json/value.ts";

export type Path = (string | number)[];

/** Where senders put the text, in the order tried. */
const USUAL_FIELDS = ["message", "log", "msg", "textPayload", "MESSAGE", "Message", "short_message", "@message"];
/** Cloud Logging and Azure keep the application's own fields one level down. */
const USUAL_PARENTS = ["jsonPayload", "properties"];
const LAST_RESORTS = ["resultDescription", "line", "text", "body"];

export function usualLine(event: JsonObject): string | undefined {
  if (typeof event.message === "string") return event.message;
  let line = firstString(event, USUAL_FIELDS);
  for (const parent of USUAL_PARENTS) line ??= firstString(member(event, parent), USUAL_FIELDS);
  return line ?? firstString(event, LAST_RESORTS);
}

function firstString(object: JsonValue | undefined, keys: string[]): string | undefined {
  if (object === undefined) return undefined;
  for (const key of keys) {
    const value = member(object, key);
    if (typeof value === "string") return value;
  }
  return undefined;
}

/** `.a.b[1].c` gives `["a", "b", 1, "c"]`. */
export function parseSelector(selector: string): Path {
  return Array.from(selector.matchAll(/\[(\d+)\]|(?:(?!\[\d+\])[^.])+/g), ([key, index]) =>
    index ? Number(index) : key,
  );
}

export function selectLine(event: JsonValue, path: Path): string | undefined {
  let value: JsonValue | undefined = event;
  for (const step of path) {
    if (typeof step === "string") value = member(value, step);
    else value = Array.isArray(value) ? value[step] : undefined;
  }
  return typeof value === "string" ? value : undefined;
}
