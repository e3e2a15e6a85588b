import Database from "libsql";
import type { SqlDatabase, SqlValue } from "../../store/sql/database.ts";
import { prepareSchema } from "../../store/sql/schema.ts";

export interface FileDatabase extends SqlDatabase {
  close(): void;
}

const toSql = (value: SqlValue): unknown =>
  value instanceof Uint8Array ? Buffer.from(value.buffer, value.byteOffset, value.length) : value;
const fromSql = (value: unknown): SqlValue =>
  value instanceof ArrayBuffer ? new Uint8Array(value) : (value as SqlValue);

/** Opens a SQLite file for this process alone, or throws with code SQLITE_BUSY. Each commit is synced to disk. */
export function openFileDatabase(path: string): FileDatabase {
  const file = new Database(path, { timeout: 1000 });
  const statements = new Map<string, { statement: Database.Statement; givesRows: boolean }>();
  const db: FileDatabase = {
    query<Row extends SqlValue[]>(sql: string, ...parameters: SqlValue[]): Row[] {
      let prepared = statements.get(sql);
      if (!prepared) {
        const statement = file.prepare(sql);
        prepared = { statement, givesRows: statement.columns().length > 0 };
        if (prepared.givesRows) statement.raw(true);
        statements.set(sql, prepared);
      }
      if (prepared.givesRows)
        return (prepared.statement.all(parameters.map(toSql)) as unknown[][]).map((row) => row.map(fromSql) as Row);
      prepared.statement.run(parameters.map(toSql));
      return [];
    },
    transaction(work) {
      file.exec("BEGIN IMMEDIATE");
      try {
        const result = work();
        file.exec("COMMIT");
        return result;
      } catch (error) {
        // After some failures, such as a full disk, SQLite has already rolled back.
        if (file.inTransaction) file.exec("ROLLBACK");
        throw error;
      }
    },
    close() {
      // libsql keeps the connection while a statement is alive, so the lock is given up by hand.
      file.exec("PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; SELECT count(*) FROM schema_version");
      statements.clear();
      file.close();
    },
  };
  try {
    // The state is held in memory, so a second writer would go unseen.
    file.exec("PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    prepareSchema(db);
  } catch (error) {
    file.close();
    throw error;
  }
  return db;
}
