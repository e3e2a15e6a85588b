export type SqlValue = string | number | Uint8Array | null;

/** The little that the stores need of SQLite, which a file and a Durable Object both have. */
export interface SqlDatabase {
  /** Runs one statement and gives its rows, each as an array of columns. */
  query<Row extends SqlValue[]>(sql: string, ...parameters: SqlValue[]): Row[];
  /** All or nothing. Nothing that follows it is seen from outside until it is durable. */
  transaction<Result>(work: () => Result): Result;
}

/** A Durable Object's rows hold 2 MB, so a bigger record takes several. */
const BYTES_PER_PART = 1_000_000;

export function splitParts(record: Uint8Array): Uint8Array[] {
  if (record.length <= BYTES_PER_PART) return [record];
  const count = Math.ceil(record.length / BYTES_PER_PART);
  return Array.from({ length: count }, (_, part) => record.slice(part * BYTES_PER_PART, (part + 1) * BYTES_PER_PART));
}
