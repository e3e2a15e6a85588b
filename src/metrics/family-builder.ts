import type { Accumulator } from "./aggregators/aggregator.ts";
import { aggregators } from "./aggregators/index.ts";
import type { FamilyDelta, SpanEvent } from "./delta.ts";
import type { KeyCache } from "./key-cache.ts";
import type { FamilySpec } from "./manifest.ts";
import { cleanLabelValue, detach, OVERFLOW_KEY, plainSeriesKey, projectKey, seriesKey } from "./series-key.ts";
import { type OpenSpans, pairSpans, type SpanLoss } from "./spans.ts";

/** Up to here span lines are left for `fold` to pair; past it, a huge batch pairs its own to stay small. */
const MOST_UNPAIRED_EVENTS = 50_000;

/** Shared by the builders of one batch. */
export interface BatchContext {
  maxLabelLength: number;
  /** How many more series the batch may hold in memory. The rest go to the overflow series. */
  room: number;
  keys: KeyCache;
}

interface PendingDeletion {
  positions: number[];
  keys: Set<string>;
  /** The batch's series by their labels at `positions`, so that a deletion need not scan them. */
  members: Map<string, string[]>;
}

/** What a rule can do to its metric. */
export type FamilySink = Pick<FamilyBuilder, "observe" | "delete" | "span">;

/** Gathers what one batch does to one metric. */
export class FamilyBuilder {
  truncated = 0;
  readonly spansLost = new Map<SpanLoss, number>();
  private readonly family: number;
  private readonly spec: FamilySpec;
  private readonly batch: BatchContext;
  private readonly series = new Map<string, Accumulator>();
  private readonly deletions = new Map<string, PendingDeletion>();
  private readonly spanEvents: SpanEvent[] = [];
  private readonly lateSpans: OpenSpans = new Map();

  /** `family` is the metric's place in the manifest. */
  constructor(family: number, spec: FamilySpec, batch: BatchContext) {
    this.family = family;
    this.spec = spec;
    this.batch = batch;
  }

  /** `labels` is not kept, so the caller may reuse it. */
  observe(labels: string[], value: number, replace: boolean): void {
    const key = labels.length === 0 ? "" : (this.batch.keys.get(this.family, labels) ?? this.keyOf(labels));
    (this.series.get(key) ?? this.accumulatorFor(key)).observe(value, replace);
  }

  /** Deletes the series whose labels at `positions` (ascending) have these values. */
  delete(positions: number[], values: string[]): void {
    const deletion = this.deletionAt(positions);
    const key = seriesKey(values.map((value) => cleanLabelValue(value, this.batch.maxLabelLength)));
    if (!deletion.keys.has(key)) deletion.keys.add(detach(key));
    for (const member of deletion.members.get(key) ?? []) if (this.series.delete(member)) this.batch.room++;
    deletion.members.delete(key);
  }

  span([side, key, seconds, labels]: SpanEvent): void {
    const cleaned = this.clean(labels.map((label) => label ?? ""));
    const kept = labels.map((label, index) => (label === null ? null : detach(cleaned[index] as string)));
    const event: SpanEvent = [side, detach(key), seconds, kept];
    if (this.spanEvents.length < MOST_UNPAIRED_EVENTS) {
      this.spanEvents.push(event);
    } else if (this.spec.span) {
      // Twice the cap, since these wait beside lines that `fold` has yet to see.
      const limits = { ...this.spec.span, maxOpen: 2 * Math.max(this.spec.span.maxOpen, MOST_UNPAIRED_EVENTS) };
      pairSpans(this.lateSpans, [event], limits, 0, {
        closed: (series, duration) => this.accumulatorFor(series).observe(duration, false),
        lost: (reason) => this.spansLost.set(reason, (this.spansLost.get(reason) ?? 0) + 1),
      });
    }
  }

  finish(): FamilyDelta {
    const updates = Array.from(this.series.values(), (accumulator) => accumulator.finish());
    const change: FamilyDelta = { family: this.spec.key, keys: [...this.series.keys()], updates };
    if (this.deletions.size > 0) {
      change.deletions = [...this.deletions.values()].map(({ positions, keys }) => ({ positions, keys: [...keys] }));
    }
    if (this.spanEvents.length > 0)
      change.spans = this.spanEvents.concat([...this.lateSpans.values()].map(({ event }) => event));
    return change;
  }

  private keyOf(labels: string[]): string {
    const key = plainSeriesKey(labels, this.batch.maxLabelLength);
    if (key === undefined) return detach(seriesKey(this.clean(labels)));
    this.batch.keys.offer(this.family, labels, key);
    return key;
  }

  private clean(labels: string[]): string[] {
    const cleaned = labels.map((label) => cleanLabelValue(label, this.batch.maxLabelLength));
    if (cleaned.some((label, index) => label.length < (labels[index] as string).length)) this.truncated++;
    return cleaned;
  }

  private accumulatorFor(wanted: string): Accumulator {
    const key = this.batch.room > 0 || this.series.has(wanted) ? wanted : OVERFLOW_KEY;
    let accumulator = this.series.get(key);
    if (!accumulator) {
      accumulator = aggregators[this.spec.type].accumulator(this.spec);
      this.series.set(key, accumulator);
      this.batch.room--;
      for (const deletion of this.deletions.values()) enrol(deletion, key);
    }
    return accumulator;
  }

  private deletionAt(positions: number[]): PendingDeletion {
    let deletion = this.deletions.get(positions.join());
    if (!deletion) {
      deletion = { positions, keys: new Set(), members: new Map() };
      this.deletions.set(positions.join(), deletion);
      for (const key of this.series.keys()) enrol(deletion, key);
    }
    return deletion;
  }
}

function enrol({ positions, members }: PendingDeletion, key: string): void {
  if (key === OVERFLOW_KEY && positions.length > 0) return;
  const projected = projectKey(key, positions);
  const group = members.get(projected);
  if (group) group.push(key);
  else members.set(projected, [key]);
}
