import { createHmac, timingSafeEqual } from "node:crypto";
import { BatchError } from "../types.ts";

/** A body up to this size is verified before any of it is decoded, so that a stranger cannot set the rules to work. */
const HELD_BYTES = 8 * 1024 * 1024;
const encoder = new TextEncoder();

/** Passes a body on, and throws instead of ending it unless `signature` is its HMAC-SHA1 under one of the secrets. */
export async function* verifySigned(
  body: AsyncIterable<Uint8Array> | null,
  signature: string,
  secrets: string[],
): AsyncGenerator<Uint8Array> {
  const wrong = (): BatchError => new BatchError("unauthorized", "x-vercel-signature does not match the body");
  if (!/^[\da-f]{40}$/i.test(signature)) throw wrong();
  const hmacs = secrets.map((secret) => createHmac("sha1", secret));
  const held: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    for (const hmac of hmacs) hmac.update(chunk);
    held.push(chunk);
    size += chunk.length;
    if (size > HELD_BYTES) yield* held.splice(0);
  }
  const presented = encoder.encode(signature.toLowerCase());
  if (!hmacs.some((hmac) => timingSafeEqual(encoder.encode(hmac.digest("hex")), presented))) throw wrong();
  yield* held;
}
