import type { BatchIdentity, StoredIdentity } from "../types.ts";
import type { SqlDatabase } from "./database.ts";

/** More than a journal holds between two checkpoints, so forgetting keeps up without ever taking long. */
const MOST_FORGOTTEN_AT_ONCE = 100_000;
const IDS_PER_PAGE = 5000;

/** Callers supply the transaction. */
export interface BatchIds {
  /** Remembers the identity of the batch at this place in the journal, and says whether it is new. */
  claim(identity: BatchIdentity, position: number, at: number): boolean;
  forgetExpired(at: number): void;
  /** The unexpired identities of the batches up to `position`, a page at a time. */
  pages(position: number, at: number): Generator<StoredIdentity[]>;
  /** Keeps identities aside, where `claim` does not see them. */
  stage(identities: StoredIdentity[]): void;
  discardStaged(): void;
  /** Puts those that were kept aside in place of all the others. */
  adoptStaged(): void;
}

export function createBatchIds(db: SqlDatabase, pipeline: string): BatchIds {
  // No pipeline's name has a space.
  const aside = `staged ${pipeline}`;
  const clear = (owner: string): unknown => db.query("DELETE FROM batch_ids WHERE pipeline = ?", owner);
  return {
    claim({ id, windowMs }, position, at) {
      const claimed = db.query(
        `INSERT INTO batch_ids VALUES (?, ?, ?, ?) ON CONFLICT (pipeline, id)
         DO UPDATE SET expires = excluded.expires, position = excluded.position WHERE expires <= ? RETURNING 1`,
        pipeline,
        id,
        at + windowMs,
        position,
        at,
      );
      return claimed.length > 0;
    },
    forgetExpired(at) {
      db.query(
        "DELETE FROM batch_ids WHERE pipeline = ? AND id IN (SELECT id FROM batch_ids WHERE pipeline = ? AND expires <= ? LIMIT ?)",
        pipeline,
        pipeline,
        at,
        MOST_FORGOTTEN_AT_ONCE,
      );
    },
    *pages(position, at) {
      for (let last: string | undefined; ; ) {
        // The plus keeps SQLite off the expiry index, from which it would sort every row for each page.
        const page = db.query<StoredIdentity>(
          `SELECT id, expires FROM batch_ids WHERE pipeline = ? AND id ${last === undefined ? ">=" : ">"} ?
           AND +expires > ? AND position <= ? ORDER BY id LIMIT ?`,
          pipeline,
          last ?? "",
          at,
          position,
          IDS_PER_PAGE,
        );
        if (page.length === 0) return;
        last = page.at(-1)?.[0];
        yield page;
      }
    },
    stage(identities) {
      for (const [id, expires] of identities)
        db.query("INSERT OR REPLACE INTO batch_ids VALUES (?, ?, ?, 0)", aside, id, expires);
    },
    discardStaged: () => clear(aside),
    adoptStaged() {
      clear(pipeline);
      db.query("UPDATE batch_ids SET pipeline = ? WHERE pipeline = ?", pipeline, aside);
    },
  };
}
