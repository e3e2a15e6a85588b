import { JsonNumber, type JsonValue } from "./value.ts";

/** Compact JSON in which numbers keep their spelling. It recurses, so check the depth first. */
export function stringifyJson(value: JsonValue): string {
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  if (value instanceof JsonNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map(stringifyJson).join(",")}]`;
  const members = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${stringifyJson(item)}`);
  return `{${members.join(",")}}`;
}
