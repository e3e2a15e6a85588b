import {
  CreateTableCommand,
  DescribeTableCommand,
  DescribeTimeToLiveCommand,
  type DynamoDBClient,
  type TableDescription,
  UpdateTimeToLiveCommand,
} from "@aws-sdk/client-dynamodb";
import { PARTITION_KEY, SORT_KEY, TIME_TO_LIVE } from "./schema.ts";

const POLL_MS = 500;
const MOST_POLLS = 600;

const KEYS = [
  { AttributeName: PARTITION_KEY, KeyType: "HASH" },
  { AttributeName: SORT_KEY, KeyType: "RANGE" },
] as const;

const ignoring = (name: string) => (error: Error) => {
  if (error.name !== name) throw error;
  return undefined;
};

function hasOurKeys({ KeySchema = [], AttributeDefinitions = [] }: TableDescription): boolean {
  return KEYS.every(
    ({ AttributeName, KeyType }) =>
      KeySchema.some((key) => key.AttributeName === AttributeName && key.KeyType === KeyType) &&
      AttributeDefinitions.some((each) => each.AttributeName === AttributeName && each.AttributeType === "S"),
  );
}

/** Creates the table unless it exists, and waits until it can be used. Several processes may do so at once. */
export async function ensureTable(client: DynamoDBClient, TableName: string): Promise<void> {
  const describe = async (): Promise<TableDescription | undefined> =>
    (await client.send(new DescribeTableCommand({ TableName })).catch(ignoring("ResourceNotFoundException")))?.Table;
  const hasTimeToLive = async (): Promise<boolean> => {
    const { TimeToLiveDescription } = await client.send(new DescribeTimeToLiveCommand({ TableName }));
    return TimeToLiveDescription?.TimeToLiveStatus?.startsWith("ENABL") ?? false;
  };

  let table = await describe();
  if (!table) {
    const AttributeDefinitions = KEYS.map(({ AttributeName }) => ({ AttributeName, AttributeType: "S" as const }));
    const input = { TableName, KeySchema: [...KEYS], AttributeDefinitions, BillingMode: "PAY_PER_REQUEST" as const };
    await client.send(new CreateTableCommand(input)).catch(ignoring("ResourceInUseException"));
    table = await describe();
  }
  for (let polls = 0; !table || table.TableStatus === "CREATING"; polls++) {
    if (polls === MOST_POLLS) throw new Error("it is still being created");
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    table = await describe();
  }
  if (!hasOurKeys(table)) throw new Error(`its keys are not the strings "${PARTITION_KEY}" and "${SORT_KEY}"`);
  if (await hasTimeToLive()) return;
  const TimeToLiveSpecification = { AttributeName: TIME_TO_LIVE, Enabled: true };
  await client.send(new UpdateTimeToLiveCommand({ TableName, TimeToLiveSpecification })).catch(async (error) => {
    if (!(await hasTimeToLive())) throw error;
  });
}
