import type { FamilySpec } from "../../metrics/manifest.ts";
import { OVERFLOW_KEY } from "../../metrics/series-key.ts";

/** Part of the stored format: FNV-1a over UTF-16 units, mixed so that its low bits depend on all of them. */
export function shardOf(key: string, shards: number): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < key.length; index++) hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  return ((hash ^ (hash >>> 13)) >>> 0) % shards;
}

/** Own metrics and those without labels are few, and stay on the head. */
export function isSpread(spec: FamilySpec): boolean {
  return !spec.own && spec.labelNames.length > 0;
}

/** The head also keeps the series that `fold` may touch without a delta naming them. */
export function keptOnHead(spec: FamilySpec): (key: string) => boolean {
  if (!isSpread(spec)) return () => true;
  const initial = new Set(spec.initial);
  return (key) => key === OVERFLOW_KEY || initial.has(key);
}

/** A metric as a shard knows it: with no series that always exist. */
export function shardSpec(spec: FamilySpec): FamilySpec {
  return { ...spec, initial: [] };
}
