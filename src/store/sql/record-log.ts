import { concat } from "../../bytes/concat.ts";
import { type SqlDatabase, splitParts } from "./database.ts";

const RECORDS_PER_PAGE = 32;

export interface LoggedRecord {
  position: number;
  at: number;
  data: Uint8Array;
}

/** Numbered records of any size. Callers supply the transaction. */
export interface RecordLog {
  put(record: LoggedRecord): void;
  /** In order, a page at a time. */
  after(position: number): Generator<LoggedRecord>;
  get(position: number): LoggedRecord | undefined;
  deleteThrough(position: number): void;
  /** `first` and `last` are 0 when there is nothing. */
  measure(through?: number): { first: number; last: number; rows: number; bytes: number };
}

export function createRecordLog(db: SqlDatabase, pipeline: string, log: string): RecordLog {
  function between(first: number, last: number): LoggedRecord[] {
    const rows = db.query<[number, number, Uint8Array]>(
      "SELECT position, at, data FROM records WHERE pipeline = ? AND log = ? AND position BETWEEN ? AND ? ORDER BY position, part",
      pipeline,
      log,
      first,
      last,
    );
    const records = new Map<number, { at: number; parts: Uint8Array[] }>();
    for (const [position, at, part] of rows) {
      const record = records.get(position) ?? { at, parts: [] };
      records.set(position, record);
      record.parts.push(part);
    }
    return Array.from(records, ([position, { at, parts }]) => ({ position, at, data: concat(parts) }));
  }

  return {
    put({ position, at, data }) {
      for (const [part, bytes] of splitParts(data).entries()) {
        db.query("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?)", pipeline, log, position, part, at, bytes);
      }
    },
    *after(position) {
      for (let done = position; ; ) {
        const next = db.query<[number | null]>(
          "SELECT min(position) FROM records WHERE pipeline = ? AND log = ? AND position > ?",
          pipeline,
          log,
          done,
        )[0]?.[0];
        if (typeof next !== "number") return;
        done = next + RECORDS_PER_PAGE - 1;
        yield* between(next, done);
      }
    },
    get: (position) => between(position, position)[0],
    deleteThrough(position) {
      db.query("DELETE FROM records WHERE pipeline = ? AND log = ? AND position <= ?", pipeline, log, position);
    },
    measure(through = Number.MAX_SAFE_INTEGER) {
      const [first, last, rows, bytes] = db.query<[number, number, number, number]>(
        `SELECT coalesce(min(position), 0), coalesce(max(position), 0), count(*), coalesce(sum(length(data)), 0)
         FROM records WHERE pipeline = ? AND log = ? AND position <= ?`,
        pipeline,
        log,
        through,
      )[0] ?? [0, 0, 0, 0];
      return { first, last, rows, bytes };
    },
  };
}
