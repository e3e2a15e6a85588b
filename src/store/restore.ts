import { numberAt, TOTAL } from "../metrics/aggregators/aggregator.ts";
import type { Delta } from "../metrics/delta.ts";
import { fold } from "../metrics/fold.ts";
import type { Manifest } from "../metrics/manifest.ts";
import { own } from "../metrics/own.ts";
import type { State } from "../metrics/state.ts";

/** Whether any line has been counted. A pipeline that only has rules shows zeros, which an import may overwrite. */
export function hasTotals(state: State): boolean {
  const lines = state.families.get(own.lines.key)?.series.values() ?? [];
  return [...lines].some((series) => numberAt(series, TOTAL) > 0);
}

/** Makes a dump's rules give way to the next manifest, whatever version they had where they came from. */
export function beforeAnyVersion(state: State): State {
  state.manifest = { ...state.manifest, version: 0 };
  return state;
}

/**
 * Brings a state that was rebuilt from a dump into this store's run of versions. `settled` is what `settle` gave;
 * `inForce` is the store's manifest, which wins if someone has saved later rules meanwhile.
 */
export function settleRestored(state: State, settled: Delta, inForce: Manifest, at: number): void {
  fold(beforeAnyVersion(state), settled, at);
  fold(state, { manifest: inForce, families: [] }, at);
}
