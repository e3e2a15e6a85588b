import type { SqlDatabase } from "./database.ts";

const SCHEMA_VERSION = 1;

// WITHOUT ROWID: a Durable Object bills each index entry as another row written.
const TABLES = [
  `CREATE TABLE records (pipeline TEXT, log TEXT, position INTEGER, part INTEGER, at REAL NOT NULL, data BLOB NOT NULL,
     PRIMARY KEY (pipeline, log, position, part)) WITHOUT ROWID`,
  `CREATE TABLE batch_ids (pipeline TEXT, id TEXT, expires REAL NOT NULL, position INTEGER NOT NULL,
     PRIMARY KEY (pipeline, id)) WITHOUT ROWID`,
  "CREATE INDEX batch_ids_by_expiry ON batch_ids (pipeline, expires)",
  `CREATE TABLE notes (pipeline TEXT, key TEXT, part INTEGER, revision INTEGER NOT NULL, data BLOB NOT NULL,
     PRIMARY KEY (pipeline, key, part)) WITHOUT ROWID`,
  `CREATE TABLE rules (pipeline TEXT, version INTEGER, saved_at REAL NOT NULL, origin TEXT NOT NULL,
     PRIMARY KEY (pipeline, version)) WITHOUT ROWID`,
];

/** Creates the tables in a new database, and refuses one from a later release. */
export function prepareSchema(db: SqlDatabase): void {
  db.transaction(() => {
    db.query("CREATE TABLE IF NOT EXISTS schema_version (version INTEGER NOT NULL)");
    const found = db.query<[number]>("SELECT version FROM schema_version")[0]?.[0];
    if (found === undefined) {
      for (const statement of TABLES) db.query(statement);
      db.query("INSERT INTO schema_version VALUES (?)", SCHEMA_VERSION);
    } else if (found !== SCHEMA_VERSION) {
      throw new Error(
        `the database has schema version ${found}, and this release reads ${SCHEMA_VERSION}: upgrade logtally`,
      );
    }
  });
}
