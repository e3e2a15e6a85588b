import { isJsonObject, type JsonValue, member } from "../../json/value.ts";
import type { Emitter } from "../emitter.ts";
import { type Envelope, hasOnlyKeys, listOf } from "./envelope.ts";

const AZURE_SIGNS = [/^time(stamp)?$/i, /^_?resourceId$/i, /^category$/i, /^operationName$/i];

/** Records of an application's own may well have a time and a category, but hardly Azure's other fields. */
function isAzureRecord(record: JsonValue): boolean {
  const keys = isJsonObject(record) ? Object.keys(record) : [];
  const [time, resource, category, operation] = AZURE_SIGNS.map((sign) => keys.some((key) => sign.test(key)));
  if (resource || operation) return [time, resource, category, operation].filter(Boolean).length >= 2;
  return Boolean(time && category) && keys.includes("properties");
}

function emitRecord(record: JsonValue | undefined, emit: Emitter): void {
  if (isJsonObject(record)) emit.event(record);
  else if (typeof record === "string") emit.carried(record, {});
  else emit.unreadable("the record is neither an object nor a string");
}

export const azure: Envelope = {
  matches: (value) =>
    Array.isArray(value.records) &&
    hasOnlyKeys(value, ["records"]) &&
    (value.records.length === 0 || value.records.some(isAzureRecord)),
  read(value, { emit }) {
    for (const record of listOf(value.records)) emitRecord(record, emit);
    return undefined;
  },
};

/** rsyslog's `kafkarest` batches. */
export const kafkaRest: Envelope = {
  matches: (value) =>
    Array.isArray(value.records) &&
    hasOnlyKeys(value, ["records"]) &&
    value.records.every(
      (record) =>
        isJsonObject(record) &&
        hasOnlyKeys(record, ["key", "value", "partition"]) &&
        (isJsonObject(record.value) || typeof record.value === "string"),
    ),
  read(value, { emit }) {
    for (const record of listOf(value.records)) emitRecord(member(record, "value"), emit);
    return undefined;
  },
};

/** The file that Logpush uploads to validate a destination. It holds no logs. */
export const logpushProbe: Envelope = {
  matches: (value) =>
    (value.content === "tests" || value.content === "test") && hasOnlyKeys(value, ["content", "filename"]),
  read: () => undefined,
};
