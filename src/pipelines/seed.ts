import { formatProblem } from "../config/index.ts";
import { checkRules } from "../rules/check.ts";
import { DEFAULT_PIPELINE } from "./registry.ts";
import type { Service } from "./service.ts";

/** Gives the default pipeline these rules if it has never had any. */
export async function seedRules({ storage, publish }: Service, source: string): Promise<void> {
  if ((await storage.rules.cached?.(DEFAULT_PIPELINE)) ?? (await storage.rules.current(DEFAULT_PIPELINE))) return;
  const checked = checkRules(source);
  if (!checked.ok)
    throw new Error(checked.errors.map((problem) => formatProblem(problem, "LOGTALLY_INITIAL_RULES")).join("\n"));
  await publish(DEFAULT_PIPELINE, {
    source,
    config: checked.config,
    origin: "file",
    allow: (current) => current === undefined,
  });
}
