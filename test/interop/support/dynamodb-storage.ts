import { ScanCommand } from "@aws-sdk/client-dynamodb";
import { unmarshal } from "../../../src/store/dynamodb/items.ts";
import { ensureTable } from "../../../src/store/dynamodb/setup.ts";
import { createDynamoStorage } from "../../../src/store/dynamodb/storage.ts";
import { tableName } from "./dynamodb.ts";

/** A new table in a running DynamoDB Local. Each `open` is another instance, with nothing in memory. */
export async function createTestTable(dynamo, name = tableName()) {
  const client = dynamo.client();
  await ensureTable(client, name);
  async function rawItems() {
    const items = [];
    let ExclusiveStartKey: unknown;
    do {
      const page = await client.send(new ScanCommand({ TableName: name, ExclusiveStartKey }));
      items.push(...page.Items);
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey);
    return items;
  }
  return {
    name,
    client,
    rawItems,
    /** Those whose partition key has this prefix. */
    items: async (prefix = "") => (await rawItems()).map(unmarshal).filter(({ pk }) => pk.startsWith(prefix)),
    /** `intercept({ operation, input }, send)` stands between the store and the SDK's retries. */
    open({ intercept, client = dynamo.client(), ...options } = {}) {
      if (intercept) {
        client.middlewareStack.add(
          (next, { commandName }) =>
            (args) =>
              intercept({ operation: commandName.replace("Command", ""), input: args.input }, (input = args.input) =>
                next({ ...args, input }),
              ),
          { step: "initialize" },
        );
      }
      return createDynamoStorage({ client, table: name, patienceMs: 120_000, ...options });
    },
  };
}
