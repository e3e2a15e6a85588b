import type { Selection } from "../config/types.ts";
import type { Syntax } from "../pattern/types.ts";
import { allOf, compileCondition, compilePaths, conditionFields, type Test } from "./conditions.ts";
import { Matcher } from "./matcher.ts";
import type { PatternPool } from "./patterns.ts";
import { type Fields, layerFields, lineFields, textReader } from "./scope.ts";

/** A parser, to the rules that come `from` it. */
export interface Source {
  fields: Fields;
  /** Runs at most once per line. */
  takes: Test;
}

export interface RuleContext {
  pool: PatternPool;
  parsers: Map<string, Source>;
}

/** A rule's patterns with what it inherits, and its conditions sorted into before and after matching. */
export interface Selector {
  /** `from`, `path(s)` and the conditions that need no capture of this rule. */
  before: Test | undefined;
  main: Branch;
  /** For the rule's other patterns: `delete_match` and `start_match`. */
  branch(sources: string[]): Branch;
}

export interface Branch {
  matcher: Matcher;
  fields: Fields;
  /** The conditions on captures, as far as this branch has them. */
  after: Test | undefined;
}

interface SelectorOptions {
  selection: Selection;
  sources: string[];
  syntax: Syntax;
  /** Fields that only exist once the patterns have run, beside their captures. */
  derived?: (matcher: Matcher) => Fields;
}

export function createSelector(
  { selection, sources, syntax, derived }: SelectorOptions,
  { pool, parsers }: RuleContext,
): Selector {
  const parent = selection.from === undefined ? undefined : parsers.get(selection.from);
  if (selection.from !== undefined && !parent)
    throw new Error(`the parser "${selection.from}" is not defined before its use`);
  const inherited = parent?.fields ?? lineFields;
  const subject = selection.field === undefined ? undefined : textReader(selection.field, inherited);

  function open(patterns: string[]): { matcher: Matcher; own: Fields; fields: Fields } {
    const matcher = new Matcher({ sources: patterns, syntax, pool, subject });
    const own = derived ? layerFields(derived(matcher), matcher) : matcher;
    return { matcher, own, fields: layerFields(own, inherited) };
  }

  const main = open(sources);
  const conditions = selection.conditions.map((condition) => ({
    condition,
    reads: conditionFields(condition, main.fields),
  }));
  const late = conditions.filter(
    ({ reads }) =>
      reads.length === 0 || reads.some((name) => main.own.names.includes(name) || !inherited.names.includes(name)),
  );
  const early = conditions.filter((entry) => !late.includes(entry));

  function close({ matcher, fields }: ReturnType<typeof open>): Branch {
    const usable = late.filter(
      ({ reads }) =>
        matcher === main.matcher || (reads.length > 0 && reads.every((name) => fields.names.includes(name))),
    );
    return { matcher, fields, after: allOf(usable.map(({ condition }) => compileCondition(condition, fields, pool))) };
  }

  // Those that read only the event come even before the parser, which they may spare.
  const needsParser = ({ reads }: (typeof early)[number]): boolean =>
    reads.some((name) => !lineFields.names.includes(name));
  const compile = ({ condition }: (typeof early)[number]): Test => compileCondition(condition, inherited, pool);
  const before = allOf([
    ...(selection.paths.length > 0 ? [compilePaths(selection.paths)] : []),
    ...early.filter((entry) => !needsParser(entry)).map(compile),
    ...(parent ? [parent.takes] : []),
    ...early.filter(needsParser).map(compile),
  ]);
  return { before, main: close(main), branch: (patterns) => close(open(patterns)) };
}
