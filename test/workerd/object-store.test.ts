import { abortAllDurableObjects } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe } from "vitest";
import { createWorkerStorage } from "../../src/runtime/cloudflare/storage.ts";
import { storeContract } from "../support/store-contract.ts";

describe("Durable Objects and KV", () => {
  storeContract(() => ({
    storage: createWorkerStorage(env),
    async reopen() {
      await abortAllDurableObjects();
      return createWorkerStorage(env);
    },
  }));
});
