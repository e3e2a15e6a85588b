import { setTimeout as sleep } from "node:timers/promises";

const FIRST_DELAY_MS = 200;
const LONGEST_DELAY_MS = 5000;
const REPEAT_REPORT_MS = 60_000;

export interface RetryOptions {
  /** Told of the first failure, and then of one a minute. */
  onFailure(error: unknown): void;
  onRecovery?(): void;
  /** Ends the waiting: the latest failure is thrown. */
  signal?: AbortSignal;
}

/** Tries until it works, more slowly each time. */
export async function retry<Value>(attempt: () => Promise<Value>, options: RetryOptions): Promise<Value> {
  const { onFailure, onRecovery, signal } = options;
  let reportedAt: number | undefined;
  for (let delay = FIRST_DELAY_MS; ; delay = Math.min(2 * delay, LONGEST_DELAY_MS)) {
    try {
      const value = await attempt();
      if (reportedAt !== undefined) onRecovery?.();
      return value;
    } catch (error) {
      if (signal?.aborted) throw error;
      if (reportedAt === undefined || performance.now() - reportedAt > REPEAT_REPORT_MS) {
        reportedAt = performance.now();
        onFailure(error);
      }
      await sleep(delay * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => Promise.reject(error));
    }
  }
}
