import { stringifyJson } from "../json/stringify.ts";
import type { JsonValue } from "../json/value.ts";
import type { Sample, SampleKind } from "../metrics/delta.ts";
import { detach } from "../metrics/series-key.ts";

const MOST_PER_KIND = 5;
const LONGEST = 4096;

/** The first few lines of each kind in a batch. */
export class SampleBag {
  readonly samples: Sample[] = [];
  private readonly counts: Record<SampleKind, number> = { matched: 0, unmatched: 0, failed: 0, rejected: 0 };

  offer(kind: SampleKind, line: string, extra: JsonValue | undefined, reason?: string): void {
    if (this.counts[kind]++ >= MOST_PER_KIND) return;
    // The whole event, so that trying it again gives the same result.
    const text = extra === undefined ? line : stringifyJson(extra);
    this.samples.push({ kind, text: detach(text.slice(0, LONGEST)), reason });
  }
}
