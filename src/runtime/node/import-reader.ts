import { readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { globSync } from "tinyglobby";
import type { ImportReader } from "../../config/types.ts";

/** Reads a config's imports from disk. As in grok_exporter, paths are relative to the working directory. */
export function createImportReader(options: { cwd?: string } = {}): ImportReader {
  return (source) => {
    const cwd = options.cwd ?? process.cwd();
    const paths = "dir" in source ? listFolder(source.dir, cwd) : listGlob(source.file, cwd);
    if (paths.length === 0) return undefined;
    return paths.sort().map((path) => ({ path, bytes: readFileSync(resolve(cwd, path)) }));
  };
}

/** Hidden files are an editor's or a volume mount's, not the user's. */
function listFolder(folder: string, cwd: string): string[] {
  if (!stat(folder, cwd)?.isDirectory()) return [];
  return readdirSync(resolve(cwd, folder))
    .filter((name) => !name.startsWith("."))
    .map((name) => join(folder, name))
    .filter((path) => stat(path, cwd)?.isFile());
}

function listGlob(glob: string, cwd: string): string[] {
  if (stat(glob, cwd)?.isFile()) return [glob];
  return globSync(glob, { cwd, expandDirectories: false, absolute: glob.startsWith("/") });
}

function stat(path: string, cwd: string) {
  return statSync(resolve(cwd, path), { throwIfNoEntry: false });
}
