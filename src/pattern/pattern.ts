import { bind, listGroups, plainGroupsCapture } from "./bind.ts";
import { parsePattern } from "./grok.ts";
import { requirementsOf } from "./reject/literals.ts";
import { Routes } from "./routes.ts";
import { HAS_REFERENCE, type Node } from "./tree.ts";
import type { Captures, OutOfSteps, Pattern, PatternOptions, Requirement, StepBudget } from "./types.ts";

export class CompiledPattern implements Pattern {
  readonly fields: readonly string[];
  private readonly root: Node;
  private readonly re2: boolean;
  private readonly kept: string[] = [];
  private prepared: Routes | undefined = undefined;

  constructor(source: string, options: PatternOptions) {
    const { root } = parsePattern(source, options);
    // Binding finds the references that lead nowhere.
    if (root.holds & HAS_REFERENCE) bind(root, plainGroupsCapture(root), () => false);
    this.root = root;
    this.re2 = options.syntax === "re2";
    this.fields = [...new Set(listGroups(root, false).map((group) => group.name as string))];
  }

  get routes(): Routes {
    return this.prepared ?? this.prepare();
  }

  slot(field: string): number {
    if (!this.kept.includes(field)) {
      this.kept.push(field);
      this.prepared = undefined;
    }
    return this.kept.indexOf(field);
  }

  match(text: string, budget: StepBudget): Captures | null | OutOfSteps {
    return this.routes.match(text, budget);
  }

  matchAll(text: string, budget: StepBudget): Captures[] | OutOfSteps {
    return this.routes.matchAll(text, budget, this.re2);
  }

  requirements(): readonly Requirement[] {
    return requirementsOf(this.root);
  }

  private prepare(): Routes {
    const { root, kept } = this;
    const bound = bind(root, plainGroupsCapture(root), (name) => name !== undefined && kept.includes(name));
    this.prepared = new Routes(bound, kept);
    return this.prepared;
  }
}

/** Throws `PatternError` for a pattern that cannot be used. All other work waits for the first match. */
export function compilePattern(source: string, options: PatternOptions): Pattern {
  return new CompiledPattern(source, options);
}
