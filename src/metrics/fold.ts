import { type Accumulator, numberAt, type Update } from "./aggregators/aggregator.ts";
import { aggregators } from "./aggregators/index.ts";
import type { Delta, FamilyDelta, SampleKind, SpanEvent } from "./delta.ts";
import type { Manifest } from "./manifest.ts";
import { own, ownIncrements } from "./own.ts";
import {
  addInitialSeries,
  cappedSize,
  createSeries,
  deleteSeries,
  isExpired,
  sweepSeries,
  touchSeries,
} from "./series.ts";
import { OVERFLOW_KEY } from "./series-key.ts";
import { expireSpans, pairSpans, type SpanListener, type SpanLoss } from "./spans.ts";
import type { Family, State } from "./state.ts";

const SAMPLES_KEPT_PER_KIND = 20;
/** Expired series give up their places sooner when a cap is reached. */
const SWEEP_INTERVAL_AT_CAP_MS = 1000;

/**
 * Applies a delta, committed at time `at`, in place. The result depends on nothing else, so replaying a journal
 * rebuilds the same state. What a delta says of a metric that the rules no longer have in that shape is left out.
 */
export function fold(state: State, delta: Delta, at: number): void {
  if (delta.manifest && delta.manifest.version > state.manifest.version) adoptManifest(state, delta.manifest, at);
  for (const family of state.families.values()) {
    sweepSeries(family, at, state.manifest.sweepIntervalMs);
    if (family.spans.size > 0) foldSpans(state, family, [], at);
  }
  for (const change of delta.families) foldFamily(state, change, at);
  for (const [metric, reason] of delta.errors ?? []) state.errors.set(metric, { reason, at });
  for (const [name, position] of delta.cursors ?? []) {
    if (position === null) state.cursors.delete(name);
    else state.cursors.set(name, position);
  }
  if (delta.samples && state.manifest.keepSamples) {
    const all = [...state.samples, ...delta.samples.map((sample) => ({ ...sample, at }))];
    const seen: Record<SampleKind, number> = { matched: 0, unmatched: 0, failed: 0, rejected: 0 };
    state.samples = all
      .reverse()
      .filter(({ kind }) => ++seen[kind] <= SAMPLES_KEPT_PER_KIND)
      .reverse();
  }
}

function adoptManifest(state: State, manifest: Manifest, at: number): void {
  const previous = state.families;
  state.manifest = manifest;
  state.families = new Map();
  for (const spec of manifest.families) {
    const kept = previous.get(spec.key);
    // What has expired under the old retention stays gone under a longer one.
    if (kept) sweepSeries(kept, at, 0);
    const family: Family = {
      spec,
      series: kept?.series ?? new Map(),
      spans: (spec.span && kept?.spans) || new Map(),
      sweptAt: at,
    };
    if (spec.closed) {
      const known = new Set(spec.initial);
      for (const key of family.series.keys()) if (!known.has(key)) family.series.delete(key);
    }
    addInitialSeries(family, at);
    state.families.set(spec.key, family);
  }
  const names = new Set(manifest.families.map(({ name }) => name));
  for (const metric of state.errors.keys()) if (!names.has(metric)) state.errors.delete(metric);
  if (!manifest.keepSamples) state.samples = [];
  if (manifest.families.length === 0) state.cursors.clear();
}

function foldFamily(state: State, change: FamilyDelta, at: number): void {
  const family = state.families.get(change.family);
  if (!family) return;
  for (const deletion of change.deletions ?? []) deleteSeries(family, deletion, at);
  foldUpdates(state, family, change.keys, change.updates, at);
  if (change.spans) foldSpans(state, family, change.spans, at);
}

function foldUpdates(state: State, family: Family, keys: string[], updates: Update[], at: number): void {
  const { spec } = family;
  const aggregator = aggregators[spec.type];
  let room: number | undefined;
  let overflowed = 0;
  for (let index = 0; index < keys.length; index++) {
    let key = keys[index] as string;
    const update = updates[index] as Update;
    let series = family.series.get(key);
    if (!series && key !== OVERFLOW_KEY) {
      room ??= roomFor(state, family, keys.length - index, at);
      if (room-- <= 0) {
        key = OVERFLOW_KEY;
        series = family.series.get(key);
      }
    }
    if (!series || isExpired(series, spec, at)) {
      series = createSeries(spec, at);
      family.series.set(key, series);
    }
    if (!state.elsewhere?.forward(series, update, at)) aggregator.merge(series, update, spec, at);
    touchSeries(series, at);
    if (key === OVERFLOW_KEY) overflowed += numberAt(update, 0);
  }
  if (overflowed > 0)
    for (const change of ownIncrements(own.overflow, [[overflowed, spec.name]])) foldFamily(state, change, at);
}

/** How many more series both the metric's and the pipeline's cap allow. */
function roomFor(state: State, family: Family, wanted: number, at: number): number {
  if (family.spec.own) return wanted;
  const sizeOf = (each: Family): number => cappedSize(each) + (state.elsewhere?.count(each) ?? 0);
  const measure = (): number => {
    let inPipeline = 0;
    for (const each of state.families.values()) inPipeline += sizeOf(each);
    return Math.min(
      state.manifest.maxSeries - inPipeline,
      (family.spec.maxSeries ?? Number.POSITIVE_INFINITY) - sizeOf(family),
    );
  };
  if (measure() < wanted) for (const each of state.families.values()) sweepSeries(each, at, SWEEP_INTERVAL_AT_CAP_MS);
  return measure();
}

function foldSpans(state: State, family: Family, events: SpanEvent[], at: number): void {
  const { spec } = family;
  if (!spec.span) return;
  const closed = new Map<string, Accumulator>();
  const lost = new Map<SpanLoss, number>();
  const listener: SpanListener = {
    closed(key, seconds) {
      const accumulator = closed.get(key) ?? aggregators[spec.type].accumulator(spec);
      closed.set(key, accumulator);
      accumulator.observe(seconds, false);
    },
    lost: (reason) => lost.set(reason, (lost.get(reason) ?? 0) + 1),
  };
  expireSpans(family.spans, spec.span, at, listener);
  pairSpans(family.spans, events, spec.span, at, listener);
  foldUpdates(
    state,
    family,
    [...closed.keys()],
    [...closed.values()].map((accumulator) => accumulator.finish()),
    at,
  );
  const losses = ownIncrements(
    own.spansLost,
    [...lost].map(([reason, count]) => [count, spec.name, reason]),
  );
  for (const change of losses) foldFamily(state, change, at);
}
