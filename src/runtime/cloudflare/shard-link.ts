import type { Connect } from "../../store/shards/shard-set.ts";
import { receivePages } from "./cursor.ts";
import type { Env } from "./env.ts";
import type { SeriesShard } from "./series-shard.ts";

/** The shards serve one caller at a time, so one that never answered would hold up the pipeline for good. */
const PATIENCE_MS = 60_000;

async function inTime<Result>(call: Promise<Result>): Promise<Result> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${PATIENCE_MS / 1000} s`)), PATIENCE_MS);
  });
  try {
    return await Promise.race([call, late]);
  } finally {
    clearTimeout(timer);
  }
}

export function connectToShards(env: Env): Connect {
  return (set, shard) => {
    const object = env.SHARDS.getByName(`${set}/${shard}`) as unknown as SeriesShard;
    return {
      survey: (revision, question) => inTime(object.survey(revision, question)),
      apply: (revision, patch) => inTime(object.applyPatch(revision, patch)),
      view: async (revision, specs, at) => receivePages(await inTime(object.view(revision, specs, at))),
      records: async (revision) => receivePages(await inTime(object.records(revision))),
      drop: () => inTime(object.drop()),
    };
  };
}
