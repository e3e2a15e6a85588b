import type { Series } from "../metrics/aggregators/aggregator.ts";
import type { SpanEvent } from "../metrics/delta.ts";
import type { Manifest } from "../metrics/manifest.ts";
import type { State } from "../metrics/state.ts";
import { decodeRecord, encodeRecord, type PackedRows, packRows, unpackRows } from "./codec.ts";

const ROWS_PER_RECORD = 5000;

type CheckpointRecord =
  | {
      kind: "head";
      manifest: Manifest;
      sweptAt: number[];
      errors: [string, { reason: string; at: number }][];
      samples: State["samples"];
      cursors: [string, string][];
    }
  | { kind: "series"; family: string; keys: string[]; series: PackedRows }
  | { kind: "spans"; family: string; spans: { event: SpanEvent; at: number }[] };

function* inGroups<Item>(items: Iterable<Item>): Generator<Item[]> {
  let group: Item[] = [];
  for (const item of items) {
    if (group.push(item) < ROWS_PER_RECORD) continue;
    yield group;
    group = [];
  }
  if (group.length > 0) yield group;
}

/** The state as records, one at a time to spare memory. The state must not change until the last is taken. */
export function* encodeCheckpoint(state: State): Generator<Uint8Array> {
  const encode = (record: CheckpointRecord): Uint8Array => encodeRecord(record);
  yield encode({
    kind: "head",
    manifest: state.manifest,
    sweptAt: [...state.families.values()].map((family) => family.sweptAt),
    errors: [...state.errors],
    samples: state.samples,
    cursors: [...state.cursors],
  });
  for (const [family, { series, spans }] of state.families) {
    for (const rows of inGroups(series)) {
      yield encode({
        kind: "series",
        family,
        keys: rows.map(([key]) => key),
        series: packRows(rows.map(([, numbers]) => numbers)),
      });
    }
    for (const rows of inGroups(spans.values())) yield encode({ kind: "spans", family, spans: rows });
  }
}

/** Rebuilds a state from an empty one, given the records in order. */
export function restoreCheckpointRecord(state: State, bytes: Uint8Array): void {
  const record = decodeRecord<CheckpointRecord>(bytes);
  if (record.kind === "head") {
    state.manifest = record.manifest;
    state.families = new Map(
      record.manifest.families.map((spec, index) => [
        spec.key,
        { spec, series: new Map(), spans: new Map(), sweptAt: record.sweptAt[index] ?? 0 },
      ]),
    );
    state.errors = new Map(record.errors);
    state.samples = record.samples;
    state.cursors = new Map(record.cursors);
    return;
  }
  const family = state.families.get(record.family);
  if (!family) throw new Error(`the checkpoint holds "${record.family}", which its rules do not list`);
  if (record.kind === "spans") {
    for (const waiting of record.spans) family.spans.set(waiting.event[1], waiting);
  } else {
    const rows = unpackRows(record.series);
    for (const [index, key] of record.keys.entries()) family.series.set(key, rows[index] as Series);
  }
}
