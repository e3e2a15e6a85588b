import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { createSqlRulesStore } from "../../store/sql/rules-store.ts";
import { createSqlStateStore, type SqlStateStoreOptions } from "../../store/sql/state-store.ts";
import type { StateStore, Storage } from "../../store/types.ts";
import { openFileDatabase } from "./file-database.ts";

/** Turns of the event loop that a commit may wait for others to share its synced write. */
const MOST_TURNS = 4;

/** Flushes after the first turn that brings no further commit. */
function gather(flush: () => void, countWaiting: () => number, turn = 1, before = 0): void {
  setImmediate(() => {
    const count = countWaiting();
    if (count > before && turn < MOST_TURNS) gather(flush, countWaiting, turn + 1, count);
    else flush();
  });
}

export interface ClosableStorage extends Storage {
  close(): Promise<void>;
}

/** Rules and totals in one SQLite file in `directory`. */
export function openFileStorage(
  directory: string,
  options: Pick<SqlStateStoreOptions, "now" | "report" | "compactAfterBytes"> = {},
): ClosableStorage {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const db = openFileDatabase(join(directory, "logtally.sqlite"));
  const states = new Map<string, StateStore>();
  return {
    rules: createSqlRulesStore(db),
    state(pipeline) {
      const store = states.get(pipeline) ?? createSqlStateStore({ ...options, db, pipeline, defer: gather });
      states.set(pipeline, store);
      return store;
    },
    async close() {
      for (let turn = 0; turn < MOST_TURNS; turn++) await new Promise(setImmediate);
      db.close();
    },
  };
}
