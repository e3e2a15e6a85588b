import { randomUUID } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { openFileDatabase } from "../file-database.ts";
import type { InputBatch } from "../inputs/input.ts";

const FORMAT_VERSION = 1;
/** What a row costs on disk beyond its body, roughly. */
const ROW_BYTES = 128;

export interface SpooledBatch {
  position: number;
  /** Its Idempotency-Key. */
  id: string;
  /** Gzipped. */
  body: Uint8Array;
}

/** The batches that are not yet acknowledged, in order, and where the input stands after the last. All is synced. */
export interface Spool {
  cursors(): Map<string, string>;
  /** Names the batch, if there is a body, and stores it with the cursors as one transaction. */
  add(body: Uint8Array | undefined, cursors: InputBatch["cursors"]): void;
  first(): SpooledBatch | undefined;
  /** Takes the first batch out, and puts these in its place under new names. */
  replace(first: SpooledBatch, bodies: Uint8Array[]): void;
  bytes(): number;
  close(): void;
}

export function openSpool(directory: string): Spool {
  mkdirSync(directory, { recursive: true, mode: 0o700 });
  const db = openFileDatabase(join(directory, "ship.sqlite"));
  // Acknowledged batches are log text, which should not linger in free pages.
  db.query("PRAGMA secure_delete = FAST");
  db.query("CREATE TABLE IF NOT EXISTS spool (position INTEGER PRIMARY KEY, format INTEGER, id TEXT, body BLOB)");
  db.query("CREATE TABLE IF NOT EXISTS cursors (name TEXT PRIMARY KEY, position TEXT) WITHOUT ROWID");
  const [[stored, rows, format] = [0, 0, 0]] = db.query<[number, number, number]>(
    "SELECT total(length(body)), count(*), coalesce(max(format), 0) FROM spool",
  );
  if (format > FORMAT_VERSION) throw new Error(`its batches have format ${format}: upgrade logtally`);
  let bytes = stored + rows * ROW_BYTES;
  const weigh = (bodies: Uint8Array[]): number => bodies.reduce((sum, body) => sum + body.length + ROW_BYTES, 0);
  const insert = (position: number | null, body: Uint8Array): unknown =>
    db.query("INSERT INTO spool VALUES (?, ?, ?, ?)", position, FORMAT_VERSION, `ship-${randomUUID()}`, body);
  return {
    bytes: () => bytes,
    close: db.close,
    cursors: () => new Map(db.query<[string, string]>("SELECT name, position FROM cursors")),
    add(body, cursors = []) {
      db.transaction(() => {
        if (body) insert(null, body);
        for (const [name, position] of cursors) {
          if (position === null) db.query("DELETE FROM cursors WHERE name = ?", name);
          else db.query("INSERT OR REPLACE INTO cursors VALUES (?, ?)", name, position);
        }
      });
      if (body) bytes += weigh([body]);
    },
    first() {
      const [row] = db.query<[number, string, Uint8Array]>("SELECT position, id, body FROM spool ORDER BY 1 LIMIT 1");
      return row && { position: row[0], id: row[1], body: row[2] };
    },
    replace({ position, body }, bodies) {
      db.transaction(() => {
        db.query("DELETE FROM spool WHERE position = ?", position);
        for (const [index, part] of bodies.entries()) insert(position - bodies.length + 1 + index, part);
      });
      bytes += weigh(bodies) - weigh([body]);
    },
  };
}
