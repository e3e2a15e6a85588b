import { BatchError } from "../../ingest/types.ts";
import { decodeRecord, encodeDelta } from "../../store/codec.ts";
import type { RulesStore, StateStore, Storage, StoredRules } from "../../store/types.ts";
import type { Env } from "./env.ts";
import type { PipelineState } from "./pipeline-state.ts";
import { type RulesCatalog, rulesKey } from "./rules-catalog.ts";
import { drainCursor, type ViewCursor } from "./view-cursor.ts";

const MOST_RPC_BYTES = 31 * 1024 * 1024;

// Every call makes a new stub: one that has thrown stays broken, and none may cross from one request to another.
// The casts drop the RPC mapping of types, which cannot follow tuples.

function createRulesStore(env: Env): RulesStore {
  const catalog = (): RulesCatalog => env.CATALOG.getByName("rules") as unknown as RulesCatalog;
  return {
    async cached(pipeline) {
      // The catalog stands in whenever KV cannot answer.
      const record = await env.RULES.get(rulesKey(pipeline), { type: "arrayBuffer", cacheTtl: 30 }).catch(() => null);
      return record ? decodeRecord<StoredRules>(new Uint8Array(record)) : undefined;
    },
    current: async (pipeline) => await catalog().current(pipeline),
    save: async (pipeline, rules) => await catalog().save(pipeline, rules),
    version: async (pipeline, version) => await catalog().version(pipeline, version),
    versions: async (pipeline) => await catalog().versions(pipeline),
    pipelines: async () => await catalog().pipelines(),
  };
}

function createStateStore(env: Env, pipeline: string): StateStore {
  const id = env.STATE.idFromName(pipeline);
  const object = (): PipelineState => env.STATE.get(id) as unknown as PipelineState;
  return {
    activate: async (manifest) => await object().activate(pipeline, manifest),
    async commit(delta, identity) {
      const data = encodeDelta(delta);
      if (data.length > MOST_RPC_BYTES)
        throw new BatchError("too_large", "the batch changes more series than one commit holds: send smaller batches");
      return await object().commit(data, identity);
    },
    read: async () => drainCursor((await object().read()) as ViewCursor & Disposable),
    manifest: async () => await object().manifest(),
    status: async () => await object().status(),
    notes: {
      get: async (key) => await object().getNote(key),
      list: async (prefix) => await object().listNotes(prefix),
      put: async (note) => await object().putNote(note),
      delete: async (key) => await object().deleteNote(key),
    },
  };
}

export function createWorkerStorage(env: Env): Storage {
  return { rules: createRulesStore(env), state: (pipeline) => createStateStore(env, pipeline) };
}
