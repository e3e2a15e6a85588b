import { decodeRecord, encodeRecord } from "../codec.ts";
import { type RulesStore, type RulesVersion, type StoredRules, VERSIONS_KEPT } from "../types.ts";
import { mapLimited } from "./concurrency.ts";
import { equals, type Key, numbered } from "./items.ts";
import { type Payloads, payloadOf } from "./payloads.ts";
import type { Table } from "./table.ts";

/** One small item for each pipeline, which names its latest version. */
const CATALOG = "pipelines";

export interface DynamoRulesStore extends RulesStore {
  /** Like `pipelines`, with those deleted after this time, whose timers may have last things to do. */
  pipelinesSince(time: number): Promise<string[]>;
}

export function createDynamoRulesStore(
  table: Table,
  payloads: Payloads,
  report: (error: unknown) => void,
): DynamoRulesStore {
  const partition = (pipeline: string): string => `rules#${pipeline}`;
  const versionKey = (pipeline: string, version: number): Key => ({ pk: partition(pipeline), sk: numbered(version) });
  /** Every instance asks for the current rules every few seconds, and a version never changes. */
  const latest = new Map<string, { writer: unknown; rules: StoredRules }>();

  async function read(pipeline: string, version: number): Promise<StoredRules | undefined> {
    const item = await table.get(versionKey(pipeline, version));
    return item && decodeRecord<StoredRules>(await payloads.require(payloadOf(item)));
  }

  async function forgetThrough(pipeline: string, version: number): Promise<void> {
    const items = await table.all({ pk: partition(pipeline), between: [numbered(1), numbered(version)] });
    await mapLimited(items, (item) => payloads.publish([{ delete: item }], [], [payloadOf(item)]));
  }

  async function pipelinesSince(time: number): Promise<string[]> {
    const entries = await table.all({ pk: CATALOG });
    return entries.filter(({ origin, savedAt }) => origin !== "deletion" || Number(savedAt) > time).map(({ sk }) => sk);
  }

  return {
    pipelinesSince,
    version: read,
    async current(pipeline) {
      // Longer than any pipeline's name, and perhaps than a key.
      const entry = pipeline !== "" && pipeline.length < 256 && (await table.get({ pk: CATALOG, sk: pipeline }));
      if (!entry) return undefined;
      const known = latest.get(pipeline);
      if (known && known.writer === entry.writer) return known.rules;
      const rules = await read(pipeline, Number(entry.version));
      if (!rules) throw new Error(`version ${entry.version} of the rules of "${pipeline}" is not in DynamoDB`);
      latest.set(pipeline, { writer: entry.writer, rules });
      return rules;
    },
    async save(pipeline, rules) {
      const { version, savedAt, origin } = rules;
      const payload = await payloads.stow(encodeRecord(rules));
      // Tells this write from a rival's, when it is sent again after a lost reply.
      const writer = crypto.randomUUID();
      const refusal = await payloads.publish(
        [
          {
            put: { pk: CATALOG, sk: pipeline, version, savedAt, origin, writer },
            if: equals("version", version === 1 ? undefined : version - 1),
          },
          { put: { ...versionKey(pipeline, version), ...payload, savedAt, origin } },
        ],
        [payload],
      );
      if (refusal && refusal.found?.writer !== writer) {
        await payloads.abandon(payload);
        return false;
      }
      if (version > VERSIONS_KEPT) await forgetThrough(pipeline, version - VERSIONS_KEPT).catch(report);
      return true;
    },
    async versions(pipeline) {
      const items = await table.all({ pk: partition(pipeline), descending: true });
      return items
        .slice(0, VERSIONS_KEPT)
        .map(({ sk, savedAt, origin }) => ({ version: Number(sk), savedAt, origin }) as RulesVersion);
    },
    pipelines: () => pipelinesSince(Number.POSITIVE_INFINITY),
  };
}
