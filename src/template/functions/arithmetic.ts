import { asFloat, type Compiled, floating, type Run } from "../compiled.ts";
import { RenderFailure } from "../types.ts";
import { toFloat } from "../values.ts";
import { atLoad, type Definition } from "./definition.ts";

function operand(argument: Compiled): Run<number> {
  const { constant } = argument;
  if (constant === undefined) return asFloat(argument);
  const number = atLoad(() => toFloat(constant.value));
  return () => number;
}

function arithmetic(combine: (left: Run<number>, right: Run<number>) => Run<number>): Definition {
  return {
    least: 2,
    most: 2,
    usage: "A B",
    compile: (args) => floating(combine(operand(args[0] as Compiled), operand(args[1] as Compiled))),
  };
}

export const add = arithmetic((left, right) => (scope) => left(scope) + right(scope));
export const subtract = arithmetic((left, right) => (scope) => left(scope) - right(scope));
export const multiply = arithmetic((left, right) => (scope) => left(scope) * right(scope));
export const divide = arithmetic((left, right) => (scope) => {
  const dividend = left(scope);
  const divisor = right(scope);
  if (divisor === 0) throw new RenderFailure("division by zero");
  return dividend / divisor;
});
