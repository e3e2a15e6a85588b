// The head and shards on real Durable Objects, with every call and row counted. Local objects share this module.
import { DurableObject } from "cloudflare:workers";
import { Cursor, receivePages, sendPages, viewBytes } from "../../src/runtime/cloudflare/cursor.ts";
import { openObjectDatabase } from "../../src/runtime/cloudflare/object-database.ts";
import { SeriesShard } from "../../src/runtime/cloudflare/series-shard.ts";
import { connectToShards } from "../../src/runtime/cloudflare/shard-link.ts";
import { createShardedStore } from "../../src/store/shards/sharded-store.ts";
import { countStatement, noUsage, playTraffic } from "./store-workload.ts";

const usage = noUsage();

const asRequest = (call) =>
  function (...parameters) {
    usage.requests++;
    return call.apply(this, parameters);
  };

// A read's first page is the call that opens it.
Cursor.prototype.page = asRequest(Cursor.prototype.page);

const meteredStorage = (storage) => ({
  deleteAll: () => storage.deleteAll(),
  transactionSync(work) {
    usage.transactions++;
    return storage.transactionSync(work);
  },
  sql: {
    exec(sql, ...parameters) {
      countStatement(usage, sql, parameters);
      const cursor = storage.sql.exec(sql, ...parameters);
      const rows = [...cursor.raw()];
      usage.rowsWritten += cursor.rowsWritten;
      usage.rowsRead += cursor.rowsRead;
      return { raw: () => rows };
    },
  },
});

export class MeteredShard extends SeriesShard {
  constructor(context, env) {
    super(context, env);
    this.ctx = { storage: meteredStorage(context.storage) };
  }
}

export class MeteredHead extends DurableObject {
  play(series, shards) {
    const clock = { now: Date.UTC(2026, 0, 1) };
    const store = createShardedStore({
      db: openObjectDatabase(meteredStorage(this.ctx.storage)),
      pipeline: "",
      now: () => clock.now,
      wake: () => undefined,
      connect: (set, shard) => {
        const link = connectToShards(this.env)(set, shard);
        return { ...link, survey: asRequest(link.survey), apply: asRequest(link.apply) };
      },
    });
    return playTraffic({
      series,
      shards,
      clock,
      usage,
      store: {
        activate: store.activate,
        status: store.status,
        commit: asRequest(store.commit),
        read: async () => receivePages(await sendPages(await store.read(), viewBytes)),
      },
      // The alarm is a request, and setting it is billed as a row.
      eachMinute: asRequest(async () => {
        usage.rowsWritten++;
        while (await store.feed());
      }),
    });
  }
}

export default {
  async fetch(request, env) {
    const { series, shards } = await request.json();
    return Response.json(await env.STATE.getByName(crypto.randomUUID()).play(series, shards));
  },
};
