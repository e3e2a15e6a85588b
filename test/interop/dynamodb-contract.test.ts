import { afterAll, describe } from "vitest";
import { storeContract } from "../support/store-contract.ts";
import { startDynamoDb } from "./support/dynamodb.ts";
import { createTestTable } from "./support/dynamodb-storage.ts";

const dynamo = await startDynamoDb();
afterAll(dynamo.stop);
const table = await createTestTable(dynamo);

describe("as a journal alone", () => {
  storeContract(async () => ({ storage: table.open(), reopen: () => table.open() }));
});

describe("when another instance compacts after every commit", () => {
  storeContract(async () => {
    const [storage, compactor] = [table.open(), table.open({ compactAfterBytes: 1 })];
    const state = (pipeline) => ({
      ...storage.state(pipeline),
      async commit(delta, identity) {
        const result = await storage.state(pipeline).commit(delta, identity);
        await compactor.state(pipeline).maintain();
        return result;
      },
    });
    return { storage: { ...storage, state }, reopen: () => table.open() };
  });
});
