import { isJsonObject, type JsonObject } from "../../json/value.ts";
import { BodyIdentity } from "../identity.ts";
import { type Envelope, hasOnlyKeys, pick, readEncoded } from "./envelope.ts";

export const pubSub: Envelope = {
  matches(value, { nesting }) {
    const { message, subscription } = value;
    if (nesting > 0 || !isJsonObject(message) || !hasOnlyKeys(value, ["message", "subscription", "deliveryAttempt"])) {
      return false;
    }
    const signs = [subscription, message.messageId ?? message.message_id, message.data];
    return signs.filter((sign) => typeof sign === "string").length >= 2;
  },
  async read(value, batch) {
    batch.sender.name = "pubsub";
    const message = value.message as JsonObject;
    const messageId = message.messageId ?? message.message_id;
    const metadata = {
      ...pick(value, ["subscription"]),
      ...pick(message, ["attributes", "publishTime", "orderingKey"]),
    };
    if (messageId !== undefined) metadata.messageId = messageId;

    const before = batch.emit.records;
    const identity = new BodyIdentity();
    // A message may consist of attributes alone.
    if (message.data === undefined) batch.emit.event(metadata);
    else await readEncoded(message.data, { ...batch, emit: batch.emit.within(metadata), identity });

    // A log sink can publish one entry twice, under two message ids, so the entry's own identity is the better one.
    const records = batch.emit.records - before;
    const id = identity.finish(records) ?? messageId;
    const subscription = typeof value.subscription === "string" ? value.subscription : "";
    if (typeof id === "string" && id !== "") batch.identity.add("pubsub", `${subscription}\n${id}`, records);
  },
};
