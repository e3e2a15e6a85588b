import { decodeRecord, encodeRecord } from "../codec.ts";
import { type RulesStore, type RulesVersion, type StoredRules, VERSIONS_KEPT } from "../types.ts";
import type { SqlDatabase } from "./database.ts";
import { createRecordLog } from "./record-log.ts";

export function createSqlRulesStore(db: SqlDatabase): RulesStore {
  const latest = (pipeline: string): number =>
    db.query<[number | null]>("SELECT max(version) FROM rules WHERE pipeline = ?", pipeline)[0]?.[0] ?? 0;

  function read(pipeline: string, version: number): StoredRules | undefined {
    const record = createRecordLog(db, pipeline, "rules").get(version);
    return record && decodeRecord<StoredRules>(record.data);
  }

  return {
    current: async (pipeline) => read(pipeline, latest(pipeline)),
    version: async (pipeline, version) => read(pipeline, version),
    save: async (pipeline, rules) =>
      db.transaction(() => {
        const { version, savedAt, origin } = rules;
        if (version !== latest(pipeline) + 1) return false;
        const log = createRecordLog(db, pipeline, "rules");
        log.put({ position: version, at: savedAt, data: encodeRecord(rules) });
        db.query("INSERT INTO rules VALUES (?, ?, ?, ?)", pipeline, version, savedAt, origin);
        log.deleteThrough(version - VERSIONS_KEPT);
        db.query("DELETE FROM rules WHERE pipeline = ? AND version <= ?", pipeline, version - VERSIONS_KEPT);
        return true;
      }),
    versions: async (pipeline) =>
      db
        .query<[number, number, RulesVersion["origin"]]>(
          "SELECT version, saved_at, origin FROM rules WHERE pipeline = ? ORDER BY version DESC",
          pipeline,
        )
        .map(([version, savedAt, origin]) => ({ version, savedAt, origin })),
    // Beside max(), SQLite takes a bare column from the row that holds the maximum.
    pipelines: async () =>
      db
        .query<[string, string, number]>(
          "SELECT pipeline, origin, max(version) FROM rules GROUP BY pipeline ORDER BY pipeline",
        )
        .filter(([, origin]) => origin !== "deletion")
        .map(([pipeline]) => pipeline),
  };
}
