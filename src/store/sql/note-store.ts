import { concat } from "../../bytes/concat.ts";
import type { Note, NoteStore } from "../types.ts";
import { type SqlDatabase, splitParts } from "./database.ts";

export function createSqlNoteStore(db: SqlDatabase, pipeline: string): NoteStore {
  function between(first: string, last: string): Note[] {
    const rows = db.query<[string, number, Uint8Array]>(
      "SELECT key, revision, data FROM notes WHERE pipeline = ? AND key BETWEEN ? AND ? ORDER BY key, part",
      pipeline,
      first,
      last,
    );
    const notes = new Map<string, { revision: number; parts: Uint8Array[] }>();
    for (const [key, revision, part] of rows) {
      const note = notes.get(key) ?? { revision, parts: [] };
      notes.set(key, note);
      note.parts.push(part);
    }
    return Array.from(notes, ([key, { revision, parts }]) => ({ key, revision, value: concat(parts) }));
  }

  const remove = (key: string): unknown => db.query("DELETE FROM notes WHERE pipeline = ? AND key = ?", pipeline, key);

  return {
    get: async (key) => between(key, key)[0],
    list: async (prefix) => between(prefix, `${prefix}\u{10ffff}`),
    put: async ({ key, revision, value }) =>
      db.transaction(() => {
        const stored =
          db.query<[number]>(
            "SELECT revision FROM notes WHERE pipeline = ? AND key = ? AND part = 0",
            pipeline,
            key,
          )[0]?.[0] ?? 0;
        if (stored !== revision - 1) return false;
        remove(key);
        for (const [part, bytes] of splitParts(value).entries()) {
          db.query("INSERT INTO notes VALUES (?, ?, ?, ?, ?)", pipeline, key, part, revision, bytes);
        }
        return true;
      }),
    async delete(key) {
      db.transaction(() => remove(key));
    },
  };
}
