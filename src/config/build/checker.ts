import { compilePattern, createLibrary, lintPattern } from "../../pattern/index.ts";
import { PatternError, type Syntax } from "../../pattern/types.ts";
import { inspectTemplate, resolveFields } from "../../template/index.ts";
import { TemplateError } from "../../template/types.ts";
import { quote, type Report, suggest } from "../report.ts";
import type { Placed } from "../schema/drafts.ts";
import type { Config } from "../types.ts";

/** The captures in scope, or undefined when a mistake that was already reported makes them unknowable. */
export type Fields = readonly string[] | undefined;

const BUILT_IN_FIELDS = ["extra", "logfile"];

/** Compiles what rules hold, and reports what is wrong with it. `what` names the key in messages. */
export interface Checker {
  /** Gives the pattern's captures. */
  pattern(source: Placed<string>, what: string, syntax: Syntax): Fields;
  template(source: Placed<string>, what: string, fields: Fields): void;
  /** Whether a template reads only these fields. Reports nothing, and is true if it cannot tell. */
  readable(source: string, fields: Fields): boolean;
}

export function joinFields(...parts: Fields[]): Fields {
  return parts.includes(undefined) ? undefined : [...new Set((parts as string[][]).flat())];
}

export function withBuiltIns(fields: readonly string[]): string[] {
  return [...fields, ...BUILT_IN_FIELDS];
}

export function createChecker(options: { patterns: Config["patterns"]; report: Report; lint: boolean }): Checker {
  const { report } = options;
  const library = createLibrary(options.patterns);
  const compiled = new Map<string, readonly string[] | Failure>();
  const inspected = new Map<string, Failure | undefined>();

  function compile({ value, at }: Placed<string>, what: string, syntax: Syntax): readonly string[] {
    const { fields } = compilePattern(value, { syntax, library });
    if (value.includes("\b")) {
      const hint = "Use single quotes, so that \\b stays a word boundary.";
      report.warn(at, `${what} holds a backspace, which is what \\b means inside double quotes.`, hint);
    }
    for (const { message, hint } of options.lint ? lintPattern(value, { syntax, library }) : []) {
      report.warn(at, `${what}: ${message}`, hint);
    }
    return fields;
  }

  function syntaxFailure(source: string): Failure | undefined {
    if (!inspected.has(source)) {
      const outcome = attempt(() => inspectTemplate(source));
      inspected.set(source, outcome instanceof Failure ? outcome : undefined);
    }
    return inspected.get(source);
  }

  function unknownFields(source: string, fields: Fields): readonly string[] {
    if (fields === undefined || syntaxFailure(source)) return [];
    return resolveFields(source, withBuiltIns(fields)).unknown;
  }

  return {
    pattern(source, what, syntax) {
      const identity = `${syntax} ${source.value}`;
      const outcome = compiled.get(identity) ?? attempt(() => compile(source, what, syntax));
      compiled.set(identity, outcome);
      if (!(outcome instanceof Failure)) return outcome;
      const hint = outcome.hint ?? "Put a backslash before any of ( ) [ ] { } * + ? | that is meant as itself.";
      report.error(source.at, `${what}: ${outcome.message}`, hint);
      return undefined;
    },
    template({ value, at }, what, fields) {
      const failure = syntaxFailure(value);
      if (failure)
        report.error(at, `${what}: ${failure.message}`, failure.hint ?? "A template looks like '{{.user}}'.");
      for (const name of unknownFields(value, fields)) {
        const hint = suggest(name, withBuiltIns(fields ?? []), "The fields here are");
        report.error(at, `${what} reads the field ${quote(name)}, which is not captured.`, hint);
      }
    },
    readable: (source, fields) => unknownFields(source, fields).length === 0,
  };
}

class Failure {
  readonly message: string;
  readonly hint: string | undefined;

  constructor(message: string, hint?: string) {
    this.message = message;
    this.hint = hint;
  }
}

function attempt<T>(work: () => T): T | Failure {
  try {
    return work();
  } catch (error) {
    if (error instanceof PatternError || error instanceof TemplateError) return new Failure(error.message, error.hint);
    if (error instanceof RangeError) return new Failure("It is too large or too deeply nested.", "Split it up.");
    throw error;
  }
}
