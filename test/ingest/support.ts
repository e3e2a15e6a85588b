import { BatchError, createIntake } from "../../src/ingest/index.ts";

export const MiB = 1024 * 1024;

export function settingsWith({ limits = {}, ...rest } = {}) {
  return {
    path: "/webhook",
    format: "auto",
    separator: "\n\n",
    rawLines: false,
    dedupe: "id",
    dedupeWindowMs: 86_400_000,
    limits: { bodyBytes: 100 * MiB, decompressedBytes: 256 * MiB, lineBytes: MiB, jsonDepth: 64, ...limits },
    ...rest,
  };
}

export function recorder(takesBareEvents = false) {
  const seen = { lines: [], extras: [], logfiles: [], rejected: [] };
  const sink = {
    takesBareEvents,
    event(line, extra, logfile) {
      seen.lines.push(line);
      seen.extras.push(extra);
      seen.logfiles.push(logfile);
    },
    reject: (reason) => seen.rejected.push(reason),
  };
  return { seen, sink };
}

/** Cuts the bytes into chunks of these sizes, over and over. */
export async function* chunked(bytes, sizes = [65536]) {
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const size = sizes[turn % sizes.length];
    yield bytes.subarray(at, at + size);
    at += size;
  }
}

/** Gives what the sink saw and the batch's id, or `{ error }` with the kind of refusal. */
export async function decode(body, { type, headers = {}, protocol = "webhook", sizes, bare, ...settings } = {}) {
  const { seen, sink } = recorder(bare);
  const request = {
    protocol,
    headers: new Headers(type ? { "content-type": type, ...headers } : headers),
    body: chunked(typeof body === "string" ? new TextEncoder().encode(body) : body, sizes),
  };
  try {
    return { ...seen, ...(await createIntake(request, settingsWith(settings)).decode(sink)) };
  } catch (error) {
    if (error instanceof BatchError) return { error: error.kind };
    throw error;
  }
}
