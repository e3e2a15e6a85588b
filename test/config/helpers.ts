import { readdirSync, readFileSync } from "node:fs";
import { formatProblem, type ImportReader, type LoadOptions, loadConfig } from "../../src/config/index.ts";

export function load(source: string | Uint8Array, options?: LoadOptions) {
  const result = loadConfig(source, options);
  if (!result.ok) throw new Error(result.errors.map((error) => formatProblem(error, "config")).join("\n"));
  return result;
}

export function refuse(source: string, options?: LoadOptions) {
  const result = loadConfig(source, options);
  if (result.ok) throw new Error("The config was accepted.");
  return result.errors;
}

/** Imports by folder or glob, each a map of path to content. */
export function importsOf(sources: Record<string, Record<string, string | Uint8Array>>): ImportReader {
  return (source) => {
    const files = sources["dir" in source ? source.dir : source.file];
    return files && Object.entries(files).map(([path, content]) => ({ path, bytes: Buffer.from(content) }));
  };
}

export const repositoryFile = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

const list = (folder: string) => readdirSync(new URL(`../../${folder}`, import.meta.url));

export const sampleConfigs = [
  ...list("test/fixtures/conformance")
    .filter((name) => !name.includes("."))
    .map((name) => `test/fixtures/conformance/${name}/config.yml`),
  ...list("bench/workloads")
    .filter((name) => name.endsWith(".yml"))
    .map((name) => `bench/workloads/${name}`),
  "test/config/every-key.yml",
];
