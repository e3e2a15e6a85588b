import type { Config } from "../config/types.ts";
import type { RulesVersion, Storage, StoredRules } from "../store/types.ts";
import type { Registry } from "./registry.ts";

const MOST_ATTEMPTS = 10;

export interface Publication {
  source: string;
  /** Null deletes the pipeline and its totals. */
  config: Config | null;
  origin: RulesVersion["origin"];
  fileDigest?: string;
  /** Sees the stored rules (undefined if there are none), and can call the save off. Nothing changes in between. */
  allow?(current: StoredRules | undefined): boolean;
}

export interface PublishResult {
  /** False if `allow` refused. */
  allowed: boolean;
  /** The latest rules afterwards. */
  rules: StoredRules | undefined;
}

export type Publish = (pipeline: string, publication: Publication) => Promise<PublishResult>;

/** Saves a new version of a pipeline's rules and puts it in force on this instance. The same rules again change nothing. */
export function createPublisher(storage: Storage, registry: Registry, now: () => number = Date.now): Publish {
  return async (pipeline, { allow, ...draft }) => {
    try {
      for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
        const current = await storage.rules.current(pipeline);
        if (allow && !allow(current)) return { allowed: false, rules: current };
        const fileDigest = draft.fileDigest ?? current?.fileDigest;
        const unchanged =
          current?.source === draft.source &&
          current.fileDigest === fileDigest &&
          JSON.stringify(current.config) === JSON.stringify(draft.config);
        const rules = unchanged
          ? current
          : { ...draft, fileDigest, version: (current?.version ?? 0) + 1, savedAt: now() };
        if (unchanged || (await storage.rules.save(pipeline, rules))) {
          await registry.adopt(pipeline, rules);
          return { allowed: true, rules };
        }
      }
      throw new Error("others kept saving this pipeline's rules at the same moment");
    } catch (error) {
      // The save may have gone through with only its reply lost.
      registry.distrust(pipeline);
      throw error;
    }
  };
}
