import { RpcTarget } from "cloudflare:workers";
import type { FamilyView } from "../../metrics/view.ts";

/** Far below the 32 MiB that one RPC message holds, and few round trips for a small state. */
const SERIES_PER_PAGE = 2000;

/** Hands one moment's views to the caller a page at a time. */
export class ViewCursor extends RpcTarget {
  readonly #views: AsyncIterator<FamilyView> | Iterator<FamilyView>;

  constructor(views: AsyncIterable<FamilyView> | Iterable<FamilyView>) {
    super();
    this.#views = Symbol.asyncIterator in views ? views[Symbol.asyncIterator]() : views[Symbol.iterator]();
  }

  async page(): Promise<{ views: FamilyView[]; done: boolean }> {
    const views: FamilyView[] = [];
    for (let series = 0; series < SERIES_PER_PAGE; ) {
      const next = await this.#views.next();
      if (next.done) return { views, done: true };
      views.push(next.value);
      series += next.value.keys.length;
    }
    return { views, done: false };
  }
}

export async function* drainCursor(cursor: Pick<ViewCursor, "page"> & Disposable): AsyncGenerator<FamilyView> {
  try {
    for (let done = false; !done; ) {
      const page = await cursor.page();
      done = page.done;
      yield* page.views;
    }
  } finally {
    cursor[Symbol.dispose]();
  }
}
