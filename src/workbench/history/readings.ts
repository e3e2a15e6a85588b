import type { FamilySpec } from "../../metrics/manifest.ts";
import { seriesLabels } from "../../metrics/series-key.ts";
import { clip } from "../text.ts";
import type { Reading } from "./types.ts";

export const HISTOGRAM_QUANTILES = [0.5, 0.9, 0.99];
const MOST_SUMMARY_QUANTILES = 4;
const LONGEST_LABELS = 160;

/** Ten digits are more than a chart shows, and short numbers make small records. */
export const rounded = (value: number): number | null =>
  Number.isFinite(value) ? Number(value.toPrecision(10)) : null;

/** FNV-1a in two lanes, which make 53 bits. */
export function hashText(text: string, seed = 0): number {
  let low = 0x811c9dc5 ^ seed;
  let high = 0x9e3779b9 ^ (seed / 2 ** 32);
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    low = Math.imul(low ^ code, 0x01000193);
    high = Math.imul(high ^ code ^ (low >>> 15), 0x85ebca6b);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Long labels are cut, and then told apart by a hash. */
export function labelText({ labelNames }: FamilySpec, key: string): string {
  const text = seriesLabels(labelNames, key)
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`)
    .join(", ");
  return text.length > LONGEST_LABELS ? `${clip(text, LONGEST_LABELS)} #${hashText(key).toString(36)}` : text;
}

/** As Prometheus's `histogram_quantile`: linear within a bucket, and the highest bound beyond the last. */
export function bucketQuantile(quantile: number, bounds: number[], cumulative: number[], count: number): number {
  const rank = quantile * count;
  const bucket = bounds.findIndex((_, index) => (cumulative[index] ?? 0) >= rank);
  const upper = bounds.at(bucket) ?? Number.NaN;
  if (bucket < 0 || (bucket === 0 && upper <= 0)) return upper;
  const [lower, below] = [bounds[bucket - 1] ?? 0, cumulative[bucket - 1] ?? 0];
  return lower + ((upper - lower) * (rank - below)) / ((cumulative[bucket] ?? 0) - below);
}

export function quantilesOf(spec: FamilySpec): number[] | undefined {
  if (spec.type === "summary") return spec.quantiles.slice(-MOST_SUMMARY_QUANTILES);
  return spec.type === "histogram" ? HISTOGRAM_QUANTILES : undefined;
}

/** `increase` is laid out as a view's values are, without a summary's quantiles: `window` has those. */
export function readingOf(spec: FamilySpec, increase: number[], window: number[] = []): Reading {
  if (spec.type === "counter" || spec.type === "gauge") return increase.map(rounded);
  const [sum = 0, count = 0] = increase.slice(-2);
  const quantiles =
    spec.type === "summary"
      ? window.slice(-MOST_SUMMARY_QUANTILES)
      : HISTOGRAM_QUANTILES.map((quantile) => bucketQuantile(quantile, spec.buckets, increase, count));
  return [count, sum, ...quantiles].map(rounded);
}
