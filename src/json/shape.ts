import { JsonNumber, type JsonObject, type JsonValue, numberFrom } from "./value.ts";

const MOST_VALUES = 48;
const MOST_DEPTH = 4;
const PLAIN_KEY = /^[\w@.$/ -]{1,64}$/;

const RUN = String.raw`[^"\\\0-\x1f]*`;
const STRING = String.raw`"(${RUN}(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})${RUN})*)"`;
const SCALAR = String.raw`(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null)`;

type Build = (found: RegExpExecArray, hasEscapes: boolean) => JsonValue;

/** Parses objects that have one sample's keys, in its order. Undefined for any other text, valid or not. */
export interface Shape {
  parse(text: string): JsonValue | undefined;
}

const scalarFrom = (text: string): JsonValue =>
  text === "null" ? null : text === "true" ? true : text === "false" ? false : numberFrom(text);

/**
 * A logger writes the same keys on every line, and one RegExp that spells them out reads such a line faster than
 * `JSON.parse`. Each character of it has one way to match, so its work is linear. Arrays get no shape.
 */
export function shapeOf(sample: JsonValue): Shape | undefined {
  let groups = 0;

  function describe(value: JsonValue, depth: number): [source: string, build: Build] | undefined {
    if (Array.isArray(value) || groups >= MOST_VALUES || depth > MOST_DEPTH) return undefined;
    if (typeof value === "string") {
      const group = ++groups;
      return [
        STRING,
        (found, hasEscapes) => {
          const text = found[group] as string;
          return hasEscapes && text.includes("\\") ? JSON.parse(`"${text}"`) : text;
        },
      ];
    }
    if (typeof value !== "object" || value === null || value instanceof JsonNumber) {
      const group = ++groups;
      return [SCALAR, (found) => scalarFrom(found[group] as string)];
    }
    const keys = Object.keys(value);
    if (keys.length > MOST_VALUES) return undefined;
    const members: string[] = [];
    const builds: Build[] = [];
    for (const key of keys) {
      const inner =
        PLAIN_KEY.test(key) && key !== "__proto__" ? describe(value[key] as JsonValue, depth + 1) : undefined;
      if (!inner) return undefined;
      members.push(`"${key.replace(/[.$]/g, "\\$&")}": ?${inner[0]}`);
      builds.push(inner[1]);
    }
    const blank: JsonObject = JSON.parse(JSON.stringify(Object.fromEntries(keys.map((key) => [key, null]))));
    return [
      `\\{${members.join(", ?")}\\}`,
      (found, hasEscapes) => {
        const object = { ...blank };
        for (let index = 0; index < keys.length; index++)
          object[keys[index] as string] = (builds[index] as Build)(found, hasEscapes);
        return object;
      },
    ];
  }

  const described = describe(sample, 0);
  if (!described) return undefined;
  const [source, build] = described;
  const regExp = new RegExp(`^${source}$`);
  return {
    parse(text) {
      const found = regExp.exec(text);
      return found ? build(found, text.includes("\\")) : undefined;
    },
  };
}
