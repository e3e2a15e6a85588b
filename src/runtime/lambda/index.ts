import { createDynamoClient, createDynamoStorage } from "../../store/dynamodb/storage.ts";
import { createHandler, type Handler } from "./handler.ts";

let instance: Handler | undefined;

function start(): Handler {
  const table = process.env.LOGTALLY_TABLE;
  if (!table) throw new Error("set LOGTALLY_TABLE to the name of the DynamoDB table");
  const storage = createDynamoStorage({ client: createDynamoClient(), table });
  return createHandler({ storage, environment: { ...process.env } });
}

/** Lambda's entry point. Compiled rules and the folded state are kept for as long as the instance lives. */
export const handler: Handler = async (event, context) => {
  instance ??= start();
  return instance(event, context);
};
