import type { Attempt } from "./attempt.ts";
import { type Batch, batchesOf } from "./batches.ts";
import type { Page } from "./snapshot.ts";
import { valueSamples } from "./values.ts";
import { writePoints } from "./writer.ts";

/** A rejection that passes by itself is not worth more requests. */
const FAILURES_BEFORE_HALVING = 2;
const MOST_CUTS = 96;
/** A receiver that takes nothing probably dislikes something that every series has. */
const MOST_CUTS_IF_NONE_ACCEPTED = 8;

type Range = Pick<Batch, "start" | "end">;

export const maxSamples = ({ target, learnt }: Attempt): number =>
  Math.min(target.maxSamplesPerSend, learnt.maxSamples ?? Infinity);

/** Sends every series once, one request at a time, beginning where the previous push broke off. */
export async function sendValues(attempt: Attempt, pages: Page[]): Promise<void> {
  const { target, lease, learnt } = attempt;
  const { timestamp, consecutiveFailures } = lease.progress;
  const options = { pages, externalLabels: target.externalLabels, timestamp };
  const limits = { maxSamples: maxSamples(attempt), cuts: new Set(learnt.cuts) };
  const resumeAt = learnt.resumeAt ?? 0;
  const rejected: Range[] = [];
  let anyAccepted = false;
  for (const [from, to] of [
    [resumeAt, Infinity],
    [0, resumeAt],
  ] as const) {
    for await (const { points, start, end } of batchesOf(valueSamples(options, from, to), { ...limits, start: from })) {
      const failure = await writePoints(attempt, points);
      if (!failure) anyAccepted = true;
      else if (failure.kind === "rejected") rejected.push({ start, end });
      else {
        // Neither a rate limit nor one request that always fails may starve the series behind it.
        learnt.resumeAt = anyAccepted ? start : end;
        return;
      }
    }
  }
  learnt.resumeAt = undefined;
  const halve = consecutiveFailures >= FAILURES_BEFORE_HALVING;
  learnt.cuts = halve ? cutsAround(rejected, anyAccepted ? MOST_CUTS : MOST_CUTS_IF_NONE_ACCEPTED) : undefined;
}

/**
 * Prometheus drops a whole request for one bad sample, and a rejected request must not be sent again. So later
 * pushes, with their own samples, send a rejected range in halves until the bad series travels alone.
 */
function cutsAround(rejected: Range[], most: number): number[] {
  const cuts = new Set(rejected.flatMap(({ start, end }) => [start, end]).slice(0, most));
  for (const { start, end } of rejected) if (cuts.size < most) cuts.add((start + end) >>> 1);
  return [...cuts];
}
