import type { Accumulator } from "./aggregators/aggregator.ts";
import { aggregators } from "./aggregators/index.ts";
import type { FamilyDelta, SpanEvent } from "./delta.ts";
import type { FamilySpec } from "./manifest.ts";
import { cleanLabelValue, detach, OVERFLOW_KEY, projectKey, SEPARATOR, seriesKey } from "./series-key.ts";
import { type OpenSpans, pairSpans, type SpanLoss } from "./spans.ts";

/** Up to here span lines are left for `fold` to pair; past it, a huge batch pairs its own to stay small. */
const MOST_UNPAIRED_EVENTS = 50_000;

/** Shared by the builders of one batch. */
export interface BatchLimits {
  maxLabelLength: number;
  /** How many more series the batch may hold in memory. The rest go to the overflow series. */
  room: number;
}

interface PendingDeletion {
  positions: number[];
  keys: Set<string>;
  /** The batch's series by their labels at `positions`, so that a deletion need not scan them. */
  members: Map<string, string[]>;
}

/** Gathers what one batch does to one metric. */
export class FamilyBuilder {
  truncated = 0;
  readonly spansLost = new Map<SpanLoss, number>();
  private readonly spec: FamilySpec;
  private readonly limits: BatchLimits;
  private readonly series = new Map<string, Accumulator>();
  /** Whether a key here has an escape, which raw label values could spell by chance. */
  private hasEscapes = false;
  private readonly deletions = new Map<string, PendingDeletion>();
  private readonly spanEvents: SpanEvent[] = [];
  private readonly lateSpans: OpenSpans = new Map();

  constructor(spec: FamilySpec, limits: BatchLimits) {
    this.spec = spec;
    this.limits = limits;
  }

  /** `labels` is not kept, so the caller may reuse it. */
  observe(labels: string[], value: number, replace: boolean): void {
    let raw = labels[0] ?? "";
    for (let index = 1; index < labels.length; index++) raw += SEPARATOR + labels[index];
    const known = this.hasEscapes && raw.includes("\u0001") ? undefined : this.series.get(raw);
    (known ?? this.accumulatorFor(seriesKey(this.clean(labels)))).observe(value, replace);
  }

  /** Deletes the series whose labels at `positions` (ascending) have these values. */
  delete(positions: number[], values: string[]): void {
    const deletion = this.deletionAt(positions);
    const key = seriesKey(values.map((value) => cleanLabelValue(value, this.limits.maxLabelLength)));
    if (!deletion.keys.has(key)) deletion.keys.add(detach(key));
    for (const member of deletion.members.get(key) ?? []) if (this.series.delete(member)) this.limits.room++;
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

  private clean(labels: string[]): string[] {
    const cleaned = labels.map((label) => cleanLabelValue(label, this.limits.maxLabelLength));
    if (cleaned.some((label, index) => label.length < (labels[index] as string).length)) this.truncated++;
    return cleaned;
  }

  private accumulatorFor(wanted: string): Accumulator {
    const key = this.limits.room > 0 || this.series.has(wanted) ? wanted : OVERFLOW_KEY;
    let accumulator = this.series.get(key);
    if (!accumulator) {
      const kept = detach(key);
      accumulator = aggregators[this.spec.type].accumulator(this.spec);
      this.series.set(kept, accumulator);
      this.limits.room--;
      this.hasEscapes ||= kept.includes("\u0001");
      for (const deletion of this.deletions.values()) enrol(deletion, kept);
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
