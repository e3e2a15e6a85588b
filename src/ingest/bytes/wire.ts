import { BatchError } from "../types.ts";
import { ByteReader } from "./reader.ts";

/** Reads a request's body within the size limit. It never cancels the body: on Node that would drop the answer too. */
export function readWire(body: AsyncIterable<Uint8Array> | null, headers: Headers, limit: number): ByteReader {
  const tooLarge = (): BatchError => new BatchError("too_large", `the body is larger than the limit of ${limit} bytes`);
  if (Number(headers.get("content-length")) > limit) throw tooLarge();
  if (!body) return new ByteReader(new Uint8Array(0));
  const chunks = body[Symbol.asyncIterator]();
  let size = 0;
  return new ByteReader(async () => {
    let step: IteratorResult<Uint8Array>;
    try {
      step = await chunks.next();
    } catch (error) {
      throw error instanceof BatchError ? error : new BatchError("interrupted", "the body stopped arriving");
    }
    if (step.done) return undefined;
    size += step.value.length;
    if (size > limit) throw tooLarge();
    return step.value;
  });
}
