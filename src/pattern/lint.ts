import { parsePattern } from "./grok.ts";
import { HAS_REFERENCE } from "./tree.ts";
import type { PatternOptions, PatternWarning } from "./types.ts";

export function lintPattern(source: string, options: PatternOptions): PatternWarning[] {
  if (!(parsePattern(source, options).root.holds & HAS_REFERENCE)) return [];
  return [{ message: "a back-reference can make matching slow", hint: "Spell out the alternatives instead." }];
}
