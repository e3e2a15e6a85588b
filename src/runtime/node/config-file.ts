import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import type { ImportReader, LoadResult } from "../../config/types.ts";
import { checkRules } from "../../rules/check.ts";
import { decodeFile } from "../../text/decode-file.ts";
import { createImportReader } from "./import-reader.ts";

export interface ConfigFile {
  source: string;
  result: LoadResult;
  /** Of the file and all that it imports. */
  digest: string;
  /** Gives again what the file imported and nothing else, so that uploads cannot read this machine's files. */
  sameImports: ImportReader;
}

/** Reads, validates and tests a config file. Throws only if it cannot be read. */
export function readConfigFile(path: string, { lint = false } = {}): ConfigFile {
  const source = decodeFile(readFileSync(path));
  const hash = createHash("sha256").update(source);
  const fromDisk = createImportReader();
  const imported = new Map<string, ReturnType<ImportReader>>();
  const readImport: ImportReader = (request) => {
    const files = fromDisk(request);
    imported.set(JSON.stringify(request), files);
    for (const { bytes } of files ?? []) hash.update(bytes);
    return files;
  };
  const result = checkRules(source, { readImport, lint });
  return {
    source,
    result,
    digest: hash.digest("hex"),
    sameImports: (request) => imported.get(JSON.stringify(request)),
  };
}
