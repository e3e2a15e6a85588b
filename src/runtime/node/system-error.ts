import { getSystemErrorMap } from "node:util";

export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

/** An error in a few words, such as "permission denied". */
export function causeOf(error: unknown): string {
  if (error instanceof AggregateError && error.errors.length > 0) return causeOf(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  const { errno, syscall } = error as NodeJS.ErrnoException;
  const known = errno !== undefined && syscall !== undefined ? getSystemErrorMap().get(errno) : undefined;
  if (known) return known[1];
  // fetch says only "fetch failed".
  return error instanceof TypeError && error.cause ? causeOf(error.cause) : error.message;
}

/** Something on this machine keeps logtally from starting. The message says what, in one line. */
export class SetupError extends Error {}
