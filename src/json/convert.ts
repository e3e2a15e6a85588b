import { setMember } from "./parse.ts";
import { type JsonObject, type JsonValue, numberFrom } from "./value.ts";

const utf8 = new TextDecoder();

/**
 * JSON for a value from MessagePack or the platform. Bytes are read as text. Whatever nests below `depth` becomes an
 * empty array, which keeps the result too deep for a check with the same limit.
 */
export function toJson(value: unknown, depth: number): JsonValue {
  if (typeof value === "string" || typeof value === "boolean") return value;
  if (typeof value === "number") return Number.isFinite(value) ? value : String(value);
  if (typeof value === "bigint") return numberFrom(String(value));
  if (typeof value !== "object" || value === null) return null;
  if (value instanceof Uint8Array) return utf8.decode(value);
  if (value instanceof Date) return value.toJSON();
  if (depth <= 0) return [];
  if (Array.isArray(value)) return value.map((item) => toJson(item, depth - 1));
  const object: JsonObject = {};
  // Unlike Object.keys, this sees the getters that platform objects keep on their prototype.
  for (const key in value) {
    const item: unknown = (value as Record<string, unknown>)[key];
    if (item !== undefined && typeof item !== "function") setMember(object, key, toJson(item, depth - 1));
  }
  return object;
}
