import { symbolsOf } from "../symbols.ts";
import { OUT_OF_STEPS, type OutOfSteps, type StepBudget } from "../types.ts";
import { machine } from "./machine.ts";
import type { Program } from "./program.ts";
import { after } from "./text.ts";

/** Makes a result from a match. Group `n` runs from `spans[2n]` to `spans[2n + 1]`, or has -1 there. */
export type Collect<Result> = (text: string, spans: Int32Array) => Result;

export function findFirst<Result>(
  program: Program,
  text: string,
  budget: StepBudget,
  collect: Collect<Result>,
): Result | null | OutOfSteps {
  machine.begin(program, text, budget);
  const found = machine.search(0);
  machine.end(budget);
  return found === true ? collect(text, machine.registers) : found || null;
}

export interface FindAllOptions<Result> {
  collect: Collect<Result>;
  /** What making and keeping one result costs. It bounds their memory too. */
  stepsPerResult: number;
  /** Go passes over an empty match that touches the match before it; Oniguruma reports it. */
  skipsTouchingEmpty: boolean;
}

export function findAll<Result>(
  program: Program,
  text: string,
  budget: StepBudget,
  { collect, stepsPerResult, skipsTouchingEmpty }: FindAllOptions<Result>,
): Result[] | OutOfSteps {
  const results: Result[] = [];
  let found: boolean | OutOfSteps = true;
  let previousEnd = -1;
  machine.begin(program, text, budget);
  for (let from = 0; from <= text.length; ) {
    found = machine.search(from);
    if (found !== true) break;
    const end = machine.registers[1] as number;
    if (!(skipsTouchingEmpty && end === previousEnd)) results.push(collect(text, machine.registers));
    machine.charge(stepsPerResult);
    from = end === machine.matchedFrom ? after(symbolsOf(text), end) : end;
    previousEnd = end;
  }
  machine.end(budget);
  return found === OUT_OF_STEPS ? found : results;
}
