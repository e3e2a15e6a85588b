import { compileProgram, type Program } from "./backtrack/program.ts";
import { findAll, findFirst } from "./backtrack/search.ts";
import { bind, plainGroupsCapture } from "./bind.ts";
import { parsePattern } from "./grok.ts";
import type { Located, Locator, PatternOptions } from "./types.ts";

/** Finds matches with the place of every group. Throws `PatternError` for a pattern that cannot be used. */
export function compileLocator(source: string, options: PatternOptions): Locator {
  const { root } = parsePattern(source, options);
  const re2 = options.syntax === "re2";
  const bound = bind(root, re2 || plainGroupsCapture(root), () => true);
  let program: Program | undefined;

  function collect(_text: string, spans: Int32Array): Located {
    const located: Located = { start: spans[0] as number, end: spans[1] as number, groups: [], named: new Map() };
    for (const [number, name] of bound.names.entries()) {
      const end = spans[2 * number + 1] as number;
      const span: Located["groups"][number] = end < 0 ? undefined : [spans[2 * number] as number, end];
      located.groups.push(span);
      if (name !== undefined && !located.named.get(name)) located.named.set(name, span);
    }
    return located;
  }

  const every = { collect, stepsPerResult: 16 + 8 * bound.names.length, skipsTouchingEmpty: re2 };
  return {
    first(text, budget) {
      program ??= compileProgram(bound);
      return findFirst(program, text, budget, collect);
    },
    all(text, budget) {
      program ??= compileProgram(bound);
      return findAll(program, text, budget, every);
    },
  };
}
