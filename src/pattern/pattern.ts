import { compileProgram, type Program } from "./backtrack/program.ts";
import { findAll, findFirst } from "./backtrack/search.ts";
import { bind, listGroups, numbersOf, plainGroupsCapture } from "./bind.ts";
import { parsePattern } from "./grok.ts";
import { HAS_REFERENCE } from "./tree.ts";
import type { Captures, Pattern, PatternOptions } from "./types.ts";

/** Throws `PatternError` for a pattern that cannot be used. All other work waits for the first match. */
export function compilePattern(source: string, options: PatternOptions): Pattern {
  const { root } = parsePattern(source, options);
  const plainToo = plainGroupsCapture(root);
  if (root.holds & HAS_REFERENCE) bind(root, plainToo, () => false);
  const fields = [...new Set(listGroups(root, false).map((group) => group.name as string))];
  const kept: string[] = [];
  let program: Program | undefined;
  let slots: number[][] = [];
  function prepare(): Program {
    const bound = bind(root, plainToo, (name) => name !== undefined && kept.includes(name));
    slots = kept.map((name) => numbersOf(bound.names, name));
    program = compileProgram(bound);
    return program;
  }
  const collect = (text: string, spans: Int32Array): Captures =>
    slots.map((numbers) => {
      const number = numbers.find((each) => (spans[2 * each + 1] as number) >= 0);
      return number === undefined ? undefined : text.slice(spans[2 * number], spans[2 * number + 1]);
    });
  const every = { collect, stepsPerResult: 16, skipsTouchingEmpty: options.syntax === "re2" };
  return {
    fields,
    slot(field) {
      if (!kept.includes(field)) {
        kept.push(field);
        program = undefined;
      }
      return kept.indexOf(field);
    },
    match: (text, budget) => findFirst(program ?? prepare(), text, budget, collect),
    matchAll: (text, budget) => findAll(program ?? prepare(), text, budget, every),
  };
}
