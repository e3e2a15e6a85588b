import { BatchError } from "../types.ts";
import { ByteReader } from "./reader.ts";

/** A request's body, read within the limit on its size. */
export class Wire {
  readonly reader: ByteReader = new ByteReader(() => this.#pull());
  readonly #limit: number;
  #chunks: AsyncIterator<Uint8Array> | undefined;
  #size = 0;

  constructor(body: AsyncIterable<Uint8Array> | null, headers: Headers, limit: number) {
    this.#limit = limit;
    this.#admit(Number(headers.get("content-length")));
    this.#chunks = body?.[Symbol.asyncIterator]();
  }

  /** Reads what is left and drops it. */
  async drain(): Promise<void> {
    while (this.#chunks && (await this.#pull()));
  }

  /** Hands what is left back to the runtime. */
  release(): void {
    this.#chunks?.return?.().catch(() => {});
    this.#chunks = undefined;
  }

  async #pull(): Promise<Uint8Array | undefined> {
    let step: IteratorResult<Uint8Array> | undefined;
    try {
      step = await this.#chunks?.next();
    } catch (error) {
      throw error instanceof BatchError ? error : new BatchError("interrupted", "the body stopped arriving");
    }
    if (!step || step.done) {
      this.#chunks = undefined;
      return undefined;
    }
    this.#size += step.value.length;
    this.#admit(this.#size);
    return step.value;
  }

  #admit(size: number): void {
    if (size > this.#limit)
      throw new BatchError("too_large", `the body is larger than the limit of ${this.#limit} bytes`);
  }
}
