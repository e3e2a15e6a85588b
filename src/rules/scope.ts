import { JsonNumber, type JsonValue, member } from "../json/value.ts";
import type { TemplateScope } from "../template/types.ts";

/** The line being worked on. An engine has one, which it fills anew for each line. */
export interface Scope extends TemplateScope {
  /** Rises with each line, so that whatever ran on this one already knows. */
  serial: number;
  line: string;
  extra: JsonValue | undefined;
  logfile: string;
  /** By pattern: 0 where the line lacks a literal that the pattern needs. */
  candidates: Uint8Array;
}

export type Reader = (scope: Scope) => JsonValue | undefined;

/** The fields that a rule can read. Asking for a reader is what keeps a capture. */
export interface Fields {
  names: readonly string[];
  /** The reader gives "" for a group that took no part, and undefined if the pattern that matched has no such group. */
  reader(name: string): Reader;
}

const absent: Reader = () => undefined;

export const lineFields: Fields = {
  names: ["extra", "logfile"],
  reader: (name) =>
    name === "extra" ? (scope) => scope.extra : name === "logfile" ? (scope) => scope.logfile : absent,
};

/** `inner` hides a namesake in `outer`, unless the pattern that matched lacks it. */
export function layerFields(inner: Fields, outer: Fields): Fields {
  return {
    names: [...new Set([...inner.names, ...outer.names])],
    reader(name) {
      if (!inner.names.includes(name)) return outer.reader(name);
      const read = inner.reader(name);
      if (!outer.names.includes(name)) return read;
      const fallback = outer.reader(name);
      return (scope) => read(scope) ?? fallback(scope);
    },
  };
}

function pathSteps(path: string, fields: Fields): string[] {
  const bare = path.replace(/^\./, "");
  return fields.names.includes(bare) ? [bare] : bare.split(/[.[\]]+/).filter(Boolean);
}

/** The field that a path such as `extra.a.b[0]` starts from. */
export function pathRoot(path: string, fields: Fields): string {
  return pathSteps(path, fields)[0] ?? "";
}

function descend(value: JsonValue | undefined, steps: string[], from: number): JsonValue | undefined {
  if (value === undefined || from === steps.length) return value;
  const step = steps[from] as string;
  if (Array.isArray(value)) return descend(value[Number(step)], steps, from + 1);
  let found = descend(member(value, step), steps, from + 1);
  // Keys such as `service.name` hold dots themselves.
  for (let end = from + 2; found === undefined && end <= steps.length; end++) {
    found = descend(member(value, steps.slice(from, end).join(".")), steps, end);
  }
  return found;
}

/** Reads a capture or a path as text. Anything but a string, number or boolean counts as missing. */
export function textReader(path: string, fields: Fields): (scope: Scope) => string | undefined {
  const steps = pathSteps(path, fields);
  const read = fields.reader(steps[0] ?? "");
  return (scope) => {
    const value = descend(read(scope), steps, 1);
    if (typeof value === "string") return value;
    if (value instanceof JsonNumber) return value.text;
    return typeof value === "number" || typeof value === "boolean" ? String(value) : undefined;
  };
}
