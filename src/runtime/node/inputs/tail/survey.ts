import { codeOf } from "../../system-error.ts";
import type { Flaw } from "../input.ts";
import { inodeKey, listFolder, type Sighting, sight } from "./disk.ts";
import type { FileTable } from "./file-table.ts";
import type { TrackedFile } from "./tracked-file.ts";

/** What the steps of one scan share. */
export interface Survey {
  table: FileTable;
  now: number;
  /** The files that the config's patterns match now. */
  matched: string[];
  /** Which tracked file each inode is. */
  owners: Map<string, TrackedFile>;
  /** The homes whose live file has not moved since the previous scan, so that no rotation can have been missed. */
  settled: Set<string>;
  /** The homes that could not be examined. Nothing is concluded about them. */
  obscured: Set<string>;
  /** Files that are held open though no path leads to them. */
  adrift: Set<TrackedFile>;
  flaws: Flaw[];
  list(folder: string): string[];
  /** The file at this path, unless it is tracked. */
  unowned(path: string): Sighting | undefined;
  claim(file: TrackedFile, seen: Sighting): void;
  /** Runs a step for one log, whose failure must not hold up the others. */
  attempt(home: string, step: () => void): void;
}

export function createSurvey(
  table: FileTable,
  matched: string[],
  fail: (home: string, error: unknown) => void,
): Survey {
  const listings = new Map<string, string[]>();
  const survey: Survey = {
    table,
    matched,
    now: Date.now(),
    owners: new Map(),
    settled: new Set(),
    obscured: new Set(),
    adrift: new Set(),
    flaws: [],
    list(folder) {
      const paths = listings.get(folder) ?? listFolder(folder);
      listings.set(folder, paths);
      return paths;
    },
    unowned(path) {
      const seen = sight(path);
      return seen && !survey.owners.has(inodeKey(seen)) ? seen : undefined;
    },
    claim(file, seen) {
      if (file.seen?.stamp !== seen.stamp) file.changedAtMs = survey.now;
      file.seen = seen;
      survey.owners.set(inodeKey(seen), file);
    },
    attempt(home, step) {
      try {
        step();
      } catch (error) {
        // A file may stay closed to us for good, and its successors must not wait for it.
        if (codeOf(error) !== "EACCES") survey.obscured.add(home);
        fail(home, error);
      }
    },
  };
  return survey;
}
