import type { BatchIdentity } from "../types.ts";
import type { SqlDatabase } from "./database.ts";

/** More than a journal holds between two checkpoints, so forgetting keeps up without ever taking long. */
const MOST_FORGOTTEN_AT_ONCE = 100_000;

export interface BatchIds {
  /** Remembers the identity and says whether it is new. Call it in the transaction that stores the batch. */
  claim(identity: BatchIdentity, at: number): boolean;
  forgetExpired(at: number): void;
}

export function createBatchIds(db: SqlDatabase, pipeline: string): BatchIds {
  return {
    claim({ id, windowMs }, at) {
      const claimed = db.query(
        `INSERT INTO batch_ids VALUES (?, ?, ?)
         ON CONFLICT (pipeline, id) DO UPDATE SET expires = excluded.expires WHERE expires <= ? RETURNING 1`,
        pipeline,
        id,
        at + windowMs,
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
  };
}
