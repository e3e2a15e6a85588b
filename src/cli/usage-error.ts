import { SetupError } from "../runtime/node/system-error.ts";

/** A failure that the user can mend: shown as its message alone, with no stack. */
export class UsageError extends SetupError {}
