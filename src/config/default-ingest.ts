import { DEFAULTS } from "./defaults.ts";
import type { IngestSettings } from "./types.ts";

const { webhookPath, separator, dedupeWindowMs, bodyBytes, decompressedBytes, lineBytes, jsonDepth } = DEFAULTS;

/** For answering a sender when the pipeline's own settings are not at hand. */
export const DEFAULT_INGEST: IngestSettings = {
  path: webhookPath,
  format: "auto",
  separator,
  rawLines: false,
  dedupe: "id",
  dedupeWindowMs,
  limits: { bodyBytes, decompressedBytes, lineBytes, jsonDepth },
};
