import { type LoadOptions, loadConfig, sourceText } from "./load.ts";
import { toNativeYaml } from "./to-native.ts";
import type { ImportReader } from "./types.ts";

/**
 * A config that needs no other file, for uploading. One that imports nothing keeps its text, comments and dialect.
 * So does one with mistakes: report those with `loadConfig` first.
 */
export function inlineImports(source: string | Uint8Array, options: Pick<LoadOptions, "readImport"> = {}): string {
  let imports = false;
  const readImport: ImportReader = (from) => {
    imports = true;
    return options.readImport?.(from);
  };
  const result = loadConfig(source, { readImport });
  return imports && result.ok ? toNativeYaml(result.config) : sourceText(source);
}
