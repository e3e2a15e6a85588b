import type { Pattern, Prefilter } from "./types.ts";

export function createPrefilter(patterns: readonly Pattern[]): Prefilter {
  const candidates = new Uint8Array(patterns.length).fill(1);
  return { scan: () => candidates };
}
