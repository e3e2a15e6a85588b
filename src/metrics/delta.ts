import type { Update } from "./aggregators/aggregator.ts";
import type { Manifest } from "./manifest.ts";

/** What one batch changes, already aggregated by series. `fold` gives it its meaning. */
export interface Delta {
  /** New rules. They apply before the rest, and only if their version is the highest yet. */
  manifest?: Manifest;
  families: FamilyDelta[];
  /** The latest reason for which each metric failed on a line. */
  errors?: [metric: string, reason: string][];
  samples?: Sample[];
  /** Positions in local inputs, which must move with the totals. Null forgets one. */
  cursors?: [name: string, position: string | null][];
}

export interface FamilyDelta {
  family: string;
  /** Applied first: `updates` hold only what came after the batch's last matching deletion. */
  deletions?: Deletion[];
  /** In order of first appearance, which decides who gets the last place under a cap. */
  keys: string[];
  updates: Update[];
  spans?: SpanEvent[];
}

/** Removes each series whose labels at `positions` make one of `keys`. With no positions, every series. */
export interface Deletion {
  positions: number[];
  keys: string[];
}

/** A line that starts or ends a span. `labels` has null where the other line gives the value. */
export type SpanEvent = [side: "start" | "end", key: string, seconds: number, labels: (string | null)[]];

export type SampleKind = "matched" | "unmatched" | "failed" | "rejected";

export interface Sample {
  kind: SampleKind;
  text: string;
  reason?: string;
}
