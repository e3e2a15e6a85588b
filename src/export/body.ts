import { gzipSync } from "node:zlib";

const BUFFERED_CHARACTERS = 1_000_000;

export interface Body {
  body: Uint8Array<ArrayBuffer> | ReadableStream<Uint8Array>;
  gzipped: boolean;
}

const encoder = new TextEncoder();

/**
 * A small exposition whole, a large one as a stream. A failure in the first megabyte rejects, while a status can
 * still say so. A later one breaks the stream: ending it cleanly would tell a scraper that the other series are gone.
 */
export async function encodeBody(
  pieces: AsyncGenerator<string>,
  gzip: "always" | "never" | "if-large",
  report?: (error: unknown) => void,
): Promise<Body> {
  let start = "";
  while (start.length < BUFFERED_CHARACTERS) {
    const { done, value } = await pieces.next();
    if (done) {
      const bytes = encoder.encode(start);
      return gzip === "always"
        ? { body: new Uint8Array(gzipSync(bytes)), gzipped: true }
        : { body: bytes, gzipped: false };
    }
    start += value;
  }
  const stream = new ReadableStream<Uint8Array<ArrayBuffer>>({
    start: (controller) => controller.enqueue(encoder.encode(start)),
    async pull(controller) {
      const { done, value } = await pieces.next().catch((error: unknown) => {
        report?.(error);
        throw error;
      });
      if (done) controller.close();
      else controller.enqueue(encoder.encode(value));
    },
    async cancel() {
      await pieces.return(undefined);
    },
  });
  const gzipped = gzip !== "never";
  return { body: gzipped ? stream.pipeThrough(new CompressionStream("gzip")) : stream, gzipped };
}
