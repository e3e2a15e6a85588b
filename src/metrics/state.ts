import type { Series } from "./aggregators/aggregator.ts";
import type { Sample } from "./delta.ts";
import { emptyManifest, type FamilySpec, type Manifest } from "./manifest.ts";
import type { OpenSpans } from "./spans.ts";

/** A pipeline's totals. Only `fold` changes it. */
export interface State {
  manifest: Manifest;
  /** By key, in the manifest's order. */
  families: Map<string, Family>;
  errors: Map<string, { reason: string; at: number }>;
  /** Oldest first. */
  samples: (Sample & { at: number })[];
  cursors: Map<string, string>;
}

export interface Family {
  spec: FamilySpec;
  series: Map<string, Series>;
  spans: OpenSpans;
  /** When expired series were last removed. */
  sweptAt: number;
}

export function createState(): State {
  return { manifest: emptyManifest(0), families: new Map(), errors: new Map(), samples: [], cursors: new Map() };
}
