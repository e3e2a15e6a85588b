import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createLibrary, type PatternLibrary, parsePatternFile } from "../../src/pattern/index.ts";

export const BUILT_IN = createLibrary([]);

export function loadLibrary(directory: string): PatternLibrary {
  const files = readdirSync(directory).map((file) => readFileSync(join(directory, file), "utf8"));
  const definitions = files.flatMap((text) => parsePatternFile(text).definitions);
  return createLibrary(definitions.map(({ name, definition }) => [name, definition]));
}

/** Lines as the server sees them: slices of one decoded body. */
export const asReceived = (lines: string[]): string[] => Buffer.from(lines.join("\n")).toString().split("\n");
