import { type RenderFailure, StepsFailure } from "../template/types.ts";

/** Label values of `logtally_rule_errors_total`. */
export type FailureCause = "out_of_steps" | "bad_value";

/** Thrown like any other failure of one rule on one line. */
export function outOfSteps(pattern: string): RenderFailure {
  const shown = pattern.length > 80 ? `${pattern.slice(0, 80)}…` : pattern;
  return new StepsFailure(`the pattern ${shown} ran out of steps; "logtally check" says how to mend slow patterns`);
}

export function causeOf(failure: RenderFailure): FailureCause {
  return failure instanceof StepsFailure ? "out_of_steps" : "bad_value";
}
