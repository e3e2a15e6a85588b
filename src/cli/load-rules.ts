import { formatProblem } from "../config/index.ts";
import type { Config } from "../config/types.ts";
import { type ConfigFile, readConfigFile } from "../runtime/node/config-file.ts";
import { UsageError } from "./usage-error.ts";

export interface LoadedRules extends ConfigFile {
  config: Config;
}

/** Prints the file's warnings, and throws with all its mistakes. */
export function loadRules(path: string, options?: { lint?: boolean }): LoadedRules {
  let file: ConfigFile;
  try {
    file = readConfigFile(path, options);
  } catch (error) {
    if (!(error instanceof Error && "code" in error)) throw error;
    throw new UsageError(`cannot read the config: ${error.message}`);
  }
  const { result } = file;
  for (const warning of result.warnings) console.error(`warning: ${formatProblem(warning, path)}`);
  if (!result.ok) throw new UsageError(result.errors.map((problem) => formatProblem(problem, path)).join("\n"));
  return { ...file, config: result.config };
}
