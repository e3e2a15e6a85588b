import type { Job } from "../../schedule/job.ts";
import type { NoteStore } from "../../store/types.ts";
import { archive, clearHistory, readBaseline, replaceBaseline } from "./notes.ts";
import { intervalsOf, takeSample } from "./sample.ts";
import { MINUTE_MS } from "./types.ts";

/** A push target runs the jobs every few seconds, and one look a minute at an idle pipeline is enough. */
const lookedAt = new WeakMap<NoteStore, number>();

/** Samples the totals once a minute, for as long as they move. Ingest does nothing for it. */
export const historyJob: Job = async ({ store, manifest, now }) => {
  const { notes } = store;
  const minute = Math.floor(now() / MINUTE_MS);
  // This call may have taken the place of the one that a commit asked for.
  const next = (minute + 1) * MINUTE_MS;
  if (manifest.families.length === 0) {
    if (manifest.version > 0 && (await readBaseline(notes)).baseline) await clearHistory(notes);
    return undefined;
  }
  if (lookedAt.get(notes) === minute) return next;
  const { baseline, revision } = await readBaseline(notes);
  if (baseline && baseline.minute >= minute) return next;

  const sample = await takeSample(store, manifest, baseline);
  if (baseline?.idle && !sample.moved) {
    lookedAt.set(notes, minute);
    return undefined;
  }
  // `zero_start` reveals a total later, with no commit to wake the job.
  const hiddenMs = manifest.families.reduce((most, { zeroStartMs = 0 }) => Math.max(most, zeroStartMs), 0);
  const movedAt = sample.moved ? minute : (baseline?.movedAt ?? 0);
  const idle = minute > movedAt + Math.ceil(hiddenMs / MINUTE_MS);
  const intervals = intervalsOf(sample, baseline, minute - 1, minute);
  for (const interval of baseline?.intervals ?? []) await archive(notes, interval);
  await replaceBaseline(notes, { minute, idle, movedAt, marks: sample.marks, intervals }, revision);
  return idle ? undefined : next;
};
