import { createHash, type Hash } from "node:crypto";

const MAX_PLAIN_LENGTH = 128;

/** `kind:value`, with a digest in place of a value that would not do as a store's key. */
export function nameId(kind: string, value: string): string {
  if (value.length <= MAX_PLAIN_LENGTH && /^[ -~]*$/.test(value)) return `${kind}:${value}`;
  return digestId(kind, createHash("sha256").update(value));
}

export function digestId(kind: string, hash: Hash): string {
  return `${kind}#${hash.digest("base64url")}`;
}

/** Gathers the ids that a body holds. They name the batch only if they cover each of its records. */
export class BodyIdentity {
  #kind: string | undefined;
  #hash: Hash | undefined;
  #covered = 0;

  /** `id` stands for this many records. */
  add(kind: string, id: string, records: number): void {
    this.#kind ??= kind;
    this.#hash ??= createHash("sha256");
    this.#hash.update(`${id.length}:${id}`);
    this.#covered += records;
  }

  /** `records` is how many the batch had in all. */
  finish(records: number): string | undefined {
    if (!this.#kind || !this.#hash || records === 0 || this.#covered < records) return undefined;
    return digestId(this.#kind, this.#hash);
  }
}
