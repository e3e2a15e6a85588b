import { randomUUID } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { openFileDatabase } from "../file-database.ts";
import { BATCH_BYTES, type InputBatch } from "../inputs/input.ts";
import { joinBodies, plainSize } from "./body.ts";

const FORMAT_VERSION = 1;
/** What a row costs on disk beyond its body, roughly. */
const ROW_BYTES = 128;

/** A row with no id has never been sent, and may still be joined with others. */
type Row = [position: number, id: string | null, body: Uint8Array];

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
  /** Stores the body, if there is one, and the cursors as one transaction. */
  add(body: Uint8Array | undefined, cursors: InputBatch["cursors"]): void;
  /** Joins the oldest bodies into a batch and names it. From then on it is the same until it is replaced. */
  first(): SpooledBatch | undefined;
  /** Whether the first batch has its name already. */
  isBegun(): boolean;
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
  const insert = (position: number | null, id: string | null, body: Uint8Array): unknown =>
    db.query("INSERT INTO spool VALUES (?, ?, ?, ?)", position, FORMAT_VERSION, id, body);
  const after = (position: number): Row | undefined =>
    db.query<Row>("SELECT position, id, body FROM spool WHERE position > ? ORDER BY 1 LIMIT 1", position)[0];
  const head = (): Row | undefined => after(Number.MIN_SAFE_INTEGER);

  /** Puts named batches in place of the rows up to `last`, which held `old`. */
  function rewrite(last: number, old: Uint8Array[], bodies: Uint8Array[]): void {
    db.transaction(() => {
      db.query("DELETE FROM spool WHERE position <= ?", last);
      for (const [index, body] of bodies.entries())
        insert(last - bodies.length + 1 + index, `ship-${randomUUID()}`, body);
    });
    bytes += weigh(bodies) - weigh(old);
  }

  function nameFirst(): void {
    const bodies: Uint8Array[] = [];
    let last = 0;
    let size = 0;
    for (let row = head(); row && row[1] === null; row = after(last)) {
      size += plainSize(row[2]);
      if (size > BATCH_BYTES && bodies.length > 0) break;
      last = row[0];
      bodies.push(row[2]);
    }
    if (bodies.length > 0) rewrite(last, bodies, [joinBodies(bodies)]);
  }

  return {
    bytes: () => bytes,
    close: db.close,
    cursors: () => new Map(db.query<[string, string]>("SELECT name, position FROM cursors")),
    add(body, cursors = []) {
      db.transaction(() => {
        if (body) insert(null, null, body);
        for (const [name, position] of cursors) {
          if (position === null) db.query("DELETE FROM cursors WHERE name = ?", name);
          else db.query("INSERT OR REPLACE INTO cursors VALUES (?, ?)", name, position);
        }
      });
      if (body) bytes += weigh([body]);
    },
    first() {
      nameFirst();
      const row = head();
      return row?.[1] ? { position: row[0], id: row[1], body: row[2] } : undefined;
    },
    isBegun: () => Boolean(db.query("SELECT id FROM spool ORDER BY position LIMIT 1")[0]?.[0]),
    replace: ({ position, body }, bodies) => rewrite(position, [body], bodies),
  };
}
