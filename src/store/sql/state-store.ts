import { viewState } from "../../metrics/view.ts";
import { encodeDelta } from "../codec.ts";
import type { CommitResult, StateStore } from "../types.ts";
import { createLedger, type JournalEntry, type LedgerOptions } from "./ledger.ts";
import { createSqlNoteStore } from "./note-store.ts";

export interface SqlStateStoreOptions extends LedgerOptions {
  now?: () => number;
  /** Decides when waiting commits are written. The longer it waits, the more of them share one synced write. */
  defer?: (flush: () => void) => void;
  /** Told of a failed compaction, which fails no commit and is tried again after the next. */
  report?: (error: unknown) => void;
}

export interface SqlStateStore extends StateStore {
  /** `commit`, for a delta that is already encoded. */
  append(entry: JournalEntry): Promise<CommitResult>;
}

interface Waiting {
  entry: JournalEntry;
  resolve(result: CommitResult): void;
  reject(error: unknown): void;
}

/** The only writer of this pipeline's rows: two must never share a database. */
export function createSqlStateStore(options: SqlStateStoreOptions): SqlStateStore {
  const { now = Date.now, defer = (flush) => flush(), report = console.error } = options;
  const ledger = createLedger(options);
  let waiting: Waiting[] = [];
  let latest = 0;

  /** Never steps back, or a series that has been shown could be hidden again by `zero_start`. */
  function clock(): number {
    latest = Math.max(latest, now());
    return latest;
  }

  function flush(): void {
    const group = waiting;
    waiting = [];
    try {
      const written = ledger.append(
        group.map(({ entry }) => entry),
        clock(),
      );
      const rulesVersion = ledger.manifest().version;
      for (const [index, { resolve }] of group.entries()) resolve({ duplicate: !written[index], rulesVersion });
    } catch (error) {
      for (const { reject } of group) reject(error);
      return;
    }
    try {
      ledger.compactIfDue(clock());
    } catch (error) {
      report(error);
    }
  }

  const append: SqlStateStore["append"] = (entry) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ entry, resolve, reject }) === 1) defer(flush);
    });
  const commit: StateStore["commit"] = (delta, identity) => append({ data: encodeDelta(delta), delta, identity });

  return {
    append,
    commit,
    async activate(manifest) {
      if (manifest.version > ledger.manifest().version) await commit({ manifest, families: [] });
    },
    read: async () => viewState(ledger.state(), clock()),
    manifest: async () => ledger.manifest(),
    async status() {
      const { errors, samples, cursors } = ledger.state();
      return { errors: new Map(errors), samples, cursors: new Map(cursors) };
    },
    notes: createSqlNoteStore(options.db, options.pipeline),
  };
}
