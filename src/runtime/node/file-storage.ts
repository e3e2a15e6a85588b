import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { createSqlRulesStore } from "../../store/sql/rules-store.ts";
import { createSqlStateStore, type SqlStateStoreOptions } from "../../store/sql/state-store.ts";
import type { StateStore, Storage } from "../../store/types.ts";
import { openFileDatabase } from "./file-database.ts";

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
      // Requests that are ready in one turn of the event loop share a synced write.
      const store = states.get(pipeline) ?? createSqlStateStore({ ...options, db, pipeline, defer: setImmediate });
      states.set(pipeline, store);
      return store;
    },
    async close() {
      await new Promise(setImmediate);
      db.close();
    },
  };
}
