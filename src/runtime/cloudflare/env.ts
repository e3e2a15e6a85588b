import type { PipelineState } from "./pipeline-state.ts";
import type { RulesCatalog } from "./rules-catalog.ts";
import type { SeriesShard } from "./series-shard.ts";

/** The bindings of wrangler.toml. Tokens and other secrets arrive beside them. */
export interface Env {
  RULES: KVNamespace;
  CATALOG: DurableObjectNamespace<RulesCatalog>;
  STATE: DurableObjectNamespace<PipelineState>;
  SHARDS: DurableObjectNamespace<SeriesShard>;
  /** "true" leaves ingest and scrape open while their tokens are unset. */
  LOGTALLY_OPEN?: string;
  /** Rules for the default pipeline, used only if it has never had any. */
  LOGTALLY_INITIAL_RULES?: string;
}
