import type { State } from "../../metrics/state.ts";
import { countSeries, type FamilyView, viewFamily, viewSeriesCounts } from "../../metrics/view.ts";
import { type Pinned, pinned, releaseAll } from "./pinned.ts";

/** Copies the head's series now, and streams them with the shards' metric by metric, holding one view of each shard. */
export function mergeViews(state: State, shards: Pinned<FamilyView>[], at: number): Pinned<FamilyView> {
  const { manifest } = state;
  const families = Array.from(state.families, ([key, family]) => ({ key, views: viewFamily(family, at) }));

  async function* inOrder(): AsyncGenerator<FamilyView> {
    const cursors = await Promise.all(shards.map(async (shard) => ({ shard, next: await shard.next() })));
    for (const { key, views } of families) {
      yield* views;
      for (const cursor of cursors) {
        for (; !cursor.next.done && cursor.next.value.spec.key === key; cursor.next = await cursor.shard.next())
          yield cursor.next.value;
      }
    }
  }

  async function* withCounts(): AsyncGenerator<FamilyView> {
    const counts = new Map<string, number>();
    for await (const view of inOrder()) {
      for (const [name, count] of countSeries([view])) counts.set(name, (counts.get(name) ?? 0) + count);
      yield view;
    }
    yield* viewSeriesCounts(manifest, counts);
  }

  return pinned(withCounts(), () => releaseAll(shards));
}
