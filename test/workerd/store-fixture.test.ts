import { abortAllDurableObjects, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { beforeAll, expect, test } from "vitest";
import { createWorkerStorage } from "../../src/runtime/cloudflare/storage.ts";
import fixture from "../fixtures/stores/objects-v1.json";
import { expectFixtureHistory } from "../support/store-fixture.ts";
import { client } from "./support.ts";

const stored = (value) => (value?.base64 === undefined ? value : Buffer.from(value.base64, "base64"));

beforeAll(async () => {
  for (const { binding, name, schema, tables, kv } of fixture.objects) {
    await runInDurableObject(env[binding].getByName(name), async (_instance, { storage }) => {
      await storage.deleteAll();
      for (const statement of schema) storage.sql.exec(statement);
      for (const [table, rows] of Object.entries(tables))
        for (const row of rows)
          storage.sql.exec(`INSERT INTO ${table} VALUES (${row.map(() => "?")})`, ...row.map(stored));
      for (const [key, value] of kv) storage.kv.put(key, value);
    });
  }
  for (const [key, value] of fixture.kv) await env.RULES.put(key, stored(value));
  await abortAllDurableObjects();
});

test("the fixture has every kind of record", () => {
  const logsOf = (kind) =>
    new Set(
      fixture.objects
        .filter(({ binding }) => binding === kind)
        .flatMap(({ tables }) => tables.records.map(([, log]) => log)),
    );
  expect(logsOf("STATE")).toEqual(new Set(["checkpoint", "journal", "layout", "manifest", "outbox"]));
  expect(logsOf("SHARDS")).toEqual(new Set(["checkpoint", "journal"]));
});

test.each(["plain", "sharded"])("version 1 objects open: %s", async (name) => {
  const { rules } = createWorkerStorage(env);
  expect(await rules.cached(name)).toEqual(await rules.version(name, 2));
  await expectFixtureHistory(client.on(name));
});
