import { isJsonObject, member } from "../../json/value.ts";
import { type Envelope, hasOnlyKeys, listOf, pick, readEncoded } from "./envelope.ts";

export const firehose: Envelope = {
  matches(value, { sender, nesting }) {
    if (nesting > 0 || !Array.isArray(value.records)) return false;
    if (sender.name === "firehose") return true;
    return (
      typeof value.requestId === "string" &&
      hasOnlyKeys(value, ["requestId", "timestamp", "records"]) &&
      (value.records.length === 0 || value.records.some((record) => typeof member(record, "data") === "string"))
    );
  },
  async read(value, batch) {
    batch.sender.name = "firehose";
    if (typeof value.requestId === "string") batch.sender.requestId ??= value.requestId;
    for (const record of listOf(value.records)) await readEncoded(member(record, "data"), batch);
  },
};

export const cloudWatch: Envelope = {
  matches: (value) =>
    Array.isArray(value.logEvents) && (value.messageType === "DATA_MESSAGE" || value.messageType === "CONTROL_MESSAGE"),
  read(value, batch) {
    // CloudWatch sends these to see whether the destination can be reached.
    if (value.messageType === "CONTROL_MESSAGE") return;
    const emit = batch.emit.within(pick(value, ["owner", "logGroup", "logStream", "subscriptionFilters"]));
    const stream = [value.owner, value.logGroup, value.logStream].filter((part) => typeof part === "string").join("\n");
    for (const event of listOf(value.logEvents)) {
      if (isJsonObject(event) && typeof event.message === "string") emit.carried(event.message, event);
      else emit.unreadable("the CloudWatch event has no message");
      const id = member(event, "id");
      if (typeof id === "string" && id !== "") batch.identity.add("cloudwatch", `${stream}\n${id}`, 1);
    }
  },
};

/** What a subscription hands to a Lambda function, for functions that pass it on as it is. */
export const awsLogs: Envelope = {
  matches: (value, { nesting }) =>
    nesting === 0 && typeof member(value.awslogs, "data") === "string" && hasOnlyKeys(value, ["awslogs"]),
  read: (value, batch) => readEncoded(member(value.awslogs, "data"), batch),
};
