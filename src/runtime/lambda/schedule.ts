import type { Service } from "../../pipelines/service.ts";
import { runJobs } from "../../schedule/run-jobs.ts";
import type { StateStore } from "../../store/types.ts";
import type { LambdaContext } from "./events.ts";

/** EventBridge calls once a minute at most. */
const PERIOD_MS = 60_000;
/** Left for work that has begun. */
const MARGIN_MS = 20_000;

export type Sleep = (ms: number) => Promise<unknown>;

/** Runs each pipeline's jobs, and again within the minute for as long as they have more to do. */
export async function runSchedule(service: Service, context: LambdaContext, sleep: Sleep): Promise<void> {
  const { storage, secrets, now, report } = service;
  const remaining = context.getRemainingTimeInMillis?.() ?? Number.POSITIVE_INFINITY;
  const end = now() + Math.min(PERIOD_MS, Math.max(remaining - MARGIN_MS, remaining / 2));
  const underWay: Promise<void>[] = [];

  async function serve(pipeline: string): Promise<void> {
    const stored = storage.state(pipeline);
    // `runJobs` only reports failures. The store's should show as the function's errors too.
    let failure: unknown;
    const maintain = async (): Promise<boolean> => {
      failure = undefined;
      try {
        return (await stored.maintain?.()) ?? false;
      } catch (error) {
        failure = error;
        throw error;
      }
    };
    const manifest = await stored.manifest();
    const store: StateStore = { ...stored, maintain };
    // Lambda bills a sleeping function, so only pushes are worth waiting for.
    const waits = manifest.remoteWrite.some(({ intervalMs }) => intervalMs < PERIOD_MS);
    for (;;) {
      const due = await runJobs({ pipeline, store, secrets, now, report, background: (work) => underWay.push(work) });
      if (due === undefined || Math.max(due, now()) >= end || (due > now() && !waits)) break;
      await sleep(Math.max(0, due - now()));
    }
    if (failure) throw failure;
  }

  const outcomes = await Promise.allSettled((await storage.rules.pipelines()).map(serve));
  // Lambda freezes the process once the handler returns.
  while (underWay.length > 0) await Promise.all(underWay.splice(0));
  for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
}
