import type { StepBudget } from "./types.ts";

/** Parts in a pattern once its aliases and counted repeats are written out. */
export const MAX_SIZE = 100_000;
/** Groups and aliases inside one another. */
export const MAX_DEPTH = 100;

/** No match takes more steps than this, whatever the text's length and the reserve. */
export const MAX_STEPS = 2_000_000;
const BATCH_RESERVE = 20_000_000;

export function createBudget(): StepBudget {
  return { reserve: BATCH_RESERVE };
}

/** The steps that a match may take without drawing on the reserve. */
export function allowance(length: number): number {
  return Math.min(MAX_STEPS, 4_000 + 64 * length);
}

/** The most operations that the runtime's RegExp may need, in the worst case, for a text of this length. */
export function nativeLimit(length: number): number {
  return Math.min(8_000_000, 200_000 + 640 * length);
}

/** The most work that the rejecting automaton may spend on the transitions that one text uses. */
export function automatonLimit(length: number): number {
  return Math.min(400_000, 20_000 + 256 * length);
}
