// No Vitest here: the benchmark uses this file too.
import * as engine from "../../src/pattern/index.ts";
import { MAX_TEXT_LENGTH } from "../../src/template/limits.ts";
import type { HostileCase } from "./hostile-cases.ts";

export type Attack = (line: string, budget: engine.StepBudget) => unknown;

/** With every capture kept. */
export function grok(source: string, library?: engine.PatternLibrary): engine.Pattern {
  const pattern = engine.compilePattern(source, { syntax: "grok", library });
  for (const field of pattern.fields) pattern.slot(field);
  return pattern;
}

export function gsub(source: string, pieces: engine.ReplacementPiece[] = ["x"]): Attack {
  const { replace } = engine.compileLocator(source, { syntax: "oniguruma" });
  return (line, budget) => replace(line, pieces, MAX_TEXT_LENGTH, budget);
}

export function attack({ pattern: source, replaces }: HostileCase, library?: engine.PatternLibrary): Attack {
  if (replaces) return gsub(source);
  const pattern = grok(source, library);
  return (line, budget) => pattern.match(line, budget);
}
