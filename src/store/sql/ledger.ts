import type { Delta } from "../../metrics/delta.ts";
import { fold } from "../../metrics/fold.ts";
import { emptyManifest, type Manifest } from "../../metrics/manifest.ts";
import { createState, type State } from "../../metrics/state.ts";
import { encodeCheckpoint, restoreCheckpointRecord } from "../checkpoint.ts";
import { decodeDelta, decodeRecord, encodeRecord } from "../codec.ts";
import type { BatchIdentity } from "../types.ts";
import { createBatchIds } from "./batch-ids.ts";
import type { SqlDatabase } from "./database.ts";
import { createRecordLog } from "./record-log.ts";

/** Replaying a row costs about as much as this many bytes of delta. */
const ROW_WEIGHT = 256;

export interface JournalEntry {
  /** The encoded delta. */
  data: Uint8Array;
  /** Saves decoding `data`; needed if the delta has a manifest. */
  delta?: Delta;
  identity?: BatchIdentity;
}

export interface LedgerOptions {
  db: SqlDatabase;
  pipeline: string;
  /** The least journal worth folding into a new checkpoint. */
  compactAfterBytes?: number;
}

/** A journal, its checkpoint, and the state that they make, held in memory once something needs it. */
export interface Ledger {
  /** One transaction. Says of each entry whether it was new. */
  append(entries: JournalEntry[], at: number): boolean[];
  state(): State;
  manifest(): Manifest;
  compactIfDue(at: number): void;
}

export function createLedger({ db, pipeline, compactAfterBytes = 1_000_000 }: LedgerOptions): Ledger {
  const journal = createRecordLog(db, pipeline, "journal");
  const checkpoint = createRecordLog(db, pipeline, "checkpoint");
  const manifests = createRecordLog(db, pipeline, "manifest");
  const batchIds = createBatchIds(db, pipeline);
  let cache:
    | { manifest: Manifest; last: number; journalWeight: number; checkpointBytes: number; state?: State }
    | undefined;

  function cached(): NonNullable<typeof cache> {
    if (!cache) {
      const { last, rows, bytes } = journal.measure();
      const [stored] = manifests.after(0);
      const manifest = stored ? decodeRecord<Manifest>(stored.data) : emptyManifest(0);
      cache = { manifest, last, journalWeight: bytes + rows * ROW_WEIGHT, checkpointBytes: checkpoint.measure().bytes };
    }
    return cache;
  }

  /** After a failure nobody knows what was written, so memory is rebuilt from the database. */
  function forgettingOnFailure<Result>(work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      cache = undefined;
      throw error;
    }
  }

  function state(): State {
    const current = cached();
    if (!current.state) {
      const loaded = createState();
      for (const { data } of checkpoint.after(0)) restoreCheckpointRecord(loaded, data);
      for (const { data, at } of journal.after(0)) fold(loaded, decodeDelta(data), at);
      current.state = loaded;
    }
    return current.state;
  }

  function write({ data, delta, identity }: JournalEntry, at: number): boolean {
    if (identity && !batchIds.claim(identity, at)) return false;
    const current = cached();
    journal.put({ position: ++current.last, at, data });
    current.journalWeight += data.length + ROW_WEIGHT;
    if (delta?.manifest && delta.manifest.version > current.manifest.version) {
      manifests.deleteThrough(1);
      manifests.put({ position: 1, at, data: encodeRecord(delta.manifest) });
      current.manifest = delta.manifest;
    }
    return true;
  }

  return {
    state,
    manifest: () => cached().manifest,
    append: (entries, at) =>
      forgettingOnFailure(() => {
        const loaded = cached().state;
        const written = db.transaction(() => entries.map((entry) => write(entry, at)));
        if (loaded) {
          for (const [index, { data, delta }] of entries.entries())
            if (written[index]) fold(loaded, delta ?? decodeDelta(data), at);
        }
        return written;
      }),
    compactIfDue: (at) =>
      forgettingOnFailure(() => {
        const current = cached();
        // In proportion to the checkpoint, so that a batch's share of the work does not grow with the state.
        if (current.journalWeight < Math.max(compactAfterBytes, 2 * current.checkpointBytes)) return;
        const folded = state();
        db.transaction(() => {
          checkpoint.deleteThrough(Number.MAX_SAFE_INTEGER);
          let position = 0;
          current.checkpointBytes = 0;
          for (const data of encodeCheckpoint(folded)) {
            checkpoint.put({ position: ++position, at, data });
            current.checkpointBytes += data.length;
          }
          journal.deleteThrough(current.last);
          batchIds.forgetExpired(at);
        });
        current.journalWeight = 0;
      }),
  };
}
