import { abortAllDurableObjects } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { describe } from "vitest";
import { createWorkerStorage } from "../../src/runtime/cloudflare/storage.ts";
import { storeContract } from "../support/store-contract.ts";

describe("three shards", () => {
  storeContract(
    () => ({
      storage: createWorkerStorage(env),
      async reopen() {
        await abortAllDurableObjects();
        return createWorkerStorage(env);
      },
    }),
    { settings: "shards: 3" },
  );
});
