import type { SqlDatabase, SqlValue } from "../../store/sql/database.ts";
import { prepareSchema } from "../../store/sql/schema.ts";

const fromSql = (value: SqlStorageValue): SqlValue => (value instanceof ArrayBuffer ? new Uint8Array(value) : value);

/** A Durable Object's SQLite. The output gate holds every reply until earlier writes are durable. */
export function openObjectDatabase(storage: DurableObjectStorage): SqlDatabase {
  const db: SqlDatabase = {
    query: <Row extends SqlValue[]>(sql: string, ...parameters: SqlValue[]) =>
      Array.from(storage.sql.exec(sql, ...parameters).raw<SqlStorageValue[]>(), (row) => row.map(fromSql) as Row),
    transaction: (work) => storage.transactionSync(work),
  };
  prepareSchema(db);
  return db;
}
