import type { AttributeValue } from "@aws-sdk/client-dynamodb";

/** Attribute `v` of every item. */
const ITEM_VERSION = 1;

export type Value = string | number | boolean | Uint8Array;
export type Attributes = Record<string, Value | undefined>;
export type Key = { pk: string; sk: string };
export type Item = Key & Attributes;

/** A DynamoDB condition, in which `#name` is an attribute and `:name` is one of `values`. */
export interface Condition {
  test: string;
  values?: Attributes;
}

export type Change = ({ put: Item } | { update: Key; set: Attributes } | { delete: Key }) & { if?: Condition };

type Marshalled = Record<string, AttributeValue>;

export const ABSENT: Condition = { test: "attribute_not_exists(#pk)" };

export function equals(name: string, value: Value | undefined): Condition {
  if (value === undefined) return { test: `attribute_not_exists(#${name})` };
  return { test: `#${name} = :was_${name}`, values: { [`was_${name}`]: value } };
}

export const keyOf = ({ pk, sk }: Key): Key => ({ pk, sk });

/** A sort key that sorts as the number does. */
export const numbered = (number: number): string => String(number).padStart(16, "0");

function marshalValue(value: Value): AttributeValue {
  if (typeof value === "string") return { S: value };
  if (typeof value === "number") return { N: String(value) };
  return typeof value === "boolean" ? { BOOL: value } : { B: value };
}

export function marshal(attributes: Attributes, prefix = ""): Marshalled {
  const marshalled: Marshalled = {};
  for (const [name, value] of Object.entries(attributes))
    if (value !== undefined) marshalled[prefix + name] = marshalValue(value);
  return marshalled;
}

export const marshalItem = (item: Attributes): Marshalled => marshal({ ...item, v: ITEM_VERSION });

export function unmarshal(marshalled: Marshalled): Item {
  const item: Attributes = {};
  for (const [name, { S, N, B, BOOL }] of Object.entries(marshalled))
    item[name] = N === undefined ? (S ?? B ?? BOOL) : Number(N);
  if (item.v !== ITEM_VERSION) {
    throw new Error(
      `the item ${item.pk} has format version ${item.v}, and this release reads ${ITEM_VERSION}: upgrade logtally`,
    );
  }
  return item as Item;
}

export interface Placeholders {
  ExpressionAttributeNames?: Record<string, string>;
  ExpressionAttributeValues?: Marshalled;
}

/** DynamoDB refuses placeholder maps that are empty. */
export function placeholders(expressions: string, values: Attributes = {}): Placeholders {
  const names = expressions.match(/#\w+/g);
  const marshalled = marshal(values, ":");
  return {
    ExpressionAttributeNames: names ? Object.fromEntries(names.map((name) => [name, name.slice(1)])) : undefined,
    ExpressionAttributeValues: Object.keys(marshalled).length > 0 ? marshalled : undefined,
  };
}
