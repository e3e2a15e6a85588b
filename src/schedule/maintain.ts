import type { Job } from "./job.ts";

/** Lets a store that needs it compact, whether or not anyone scrapes. */
export const maintainStore: Job = async ({ store, now }) => ((await store.maintain?.()) ? now() : undefined);
