import type { Note, NoteStore } from "../types.ts";
import { mapLimited } from "./concurrency.ts";
import { equals, type Item, type Key } from "./items.ts";
import { type Payloads, payloadOf } from "./payloads.ts";
import type { Table } from "./table.ts";

export function createDynamoNoteStore(table: Table, payloads: Payloads, pipeline: string): NoteStore {
  const pk = `notes#${pipeline}`;
  // A sort key cannot be empty.
  const keyFor = (key: string): Key => ({ pk, sk: `#${key}` });

  const toNote = async (item: Item): Promise<Note> => ({
    key: item.sk.slice(1),
    revision: Number(item.revision),
    value: await payloads.require(payloadOf(item)),
  });

  return {
    async get(key) {
      const item = await table.get(keyFor(key));
      return item && toNote(item);
    },
    list: async (prefix) => mapLimited(await table.all({ pk, prefix: keyFor(prefix).sk }), toNote),
    async put({ key, revision, value }) {
      const previous = await table.get(keyFor(key));
      if ((previous?.revision ?? 0) !== revision - 1) return false;
      const payload = await payloads.stow(value);
      // Tells this write from a rival's, when it is sent again after a lost reply.
      const writer = crypto.randomUUID();
      const change = { put: { ...keyFor(key), ...payload, revision, writer }, if: equals("writer", previous?.writer) };
      const refusal = await payloads.publish([change], [payload], previous ? [payloadOf(previous)] : []);
      if (!refusal || refusal.found?.writer === writer) return true;
      await payloads.abandon(payload);
      return false;
    },
    async delete(key) {
      let item = await table.get(keyFor(key));
      while (item) {
        const change = { delete: item, if: equals("writer", item.writer) };
        item = (await payloads.publish([change], [], [payloadOf(item)]))?.found;
      }
    },
  };
}
