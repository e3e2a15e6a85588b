import type { TemplateScope } from "./types.ts";
import { Float, toFloat, type Value } from "./values.ts";

export type Run<Result> = (scope: TemplateScope) => Result;

/** A compiled expression. */
export interface Compiled {
  value: Run<Value>;
  /** Present when the result is always a float, to get it without the box. */
  float?: Run<number>;
  /** Present when the result is known at load. */
  constant?: { value: Value };
}

export function constant(value: Value): Compiled {
  return { value: () => value, constant: { value } };
}

export function floating(float: Run<number>): Compiled {
  return { value: (scope) => new Float(float(scope)), float };
}

export function asFloat({ value, float }: Compiled): Run<number> {
  return float ?? ((scope) => toFloat(value(scope)));
}
