import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { build } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { startLocalWorker } from "../../scripts/local-worker.ts";
import { ANN, HITS, hitsBy } from "../export/pusher.ts";
import { startReceiver } from "../export/receiver.ts";
import { TOKENS } from "../support/client.ts";
import { withoutOwn } from "../support/exposition.ts";
import { ROOT, scratchFolder, startServe, startWorker, until } from "../support/processes.ts";
import { startDynamoDb, tableName } from "./support/dynamodb.ts";

const rulesFor = ({ url }, settings = "") =>
  `${settings}\nremote_write: { url: "${url}", interval: 200ms }\nmetrics:${HITS}`;

test("two instances on one DynamoDB table take turns, and either carries on alone", async () => {
  const dynamo = await startDynamoDb();
  onTestFinished(dynamo.stop);
  let open = 0;
  let mostOpen = 0;
  const receiver = await startReceiver(async () => {
    mostOpen = Math.max(mostOpen, ++open);
    await sleep(300);
    open--;
  });
  const options = {
    rules: rulesFor(receiver),
    env: { ...TOKENS, ...dynamo.env },
    args: ["--store", `dynamodb://${tableName()}`, "--create-table"],
  };
  const servers = [await startServe(options), await startServe(options)];
  for (let round = 1; round <= 6; round++) {
    await Promise.all(servers.map(({ client }) => client.ingest("hit ann")));
    await until(() => receiver.values(ANN).at(-1) === 2 * round);
  }
  await servers[0].kill();
  await servers[1].client.ingest("hit ann");
  await until(() => receiver.values(ANN).at(-1) === 13);
  expect(mostOpen).toBe(1);
  expect(receiver.outOfOrder).toEqual([]);
  expect(receiver.values(ANN)).toEqual([
    0,
    ...receiver
      .values(ANN)
      .slice(1)
      .sort((left, right) => left - right),
  ]);
  await servers[1].kill();
});

test("changing the number of shards neither ends nor restarts a pushed series", async () => {
  const receiver = await startReceiver();
  const server = await startWorker({ rules: rulesFor(receiver) });
  const totals = () => Object.values(withoutOwn(receiver.latest()));
  for (const [round, shards] of [1, 4, 2].entries()) {
    await server.client.setRules(rulesFor(receiver, `shards: ${shards}`));
    await server.client.ingest(hitsBy(300).join("\n"));
    await until(() => totals().filter((total) => total === round + 1).length === 300);
  }
  await server.client.ingest("forget u7");
  await until(() => totals().includes("stale"));
  const histories = Object.keys(withoutOwn(receiver.latest())).map((series) => receiver.values(series).join(""));
  expect(histories.filter((history) => !/^01+2+3+$/.test(history))).toEqual([expect.stringMatching(/^01+2+3+stale$/)]);
  expect(receiver.outOfOrder).toEqual([]);
  await server.kill();
});

test("workerd breaks off an exposition that fails after its status was sent", async () => {
  const contents = `
    import { encodeBody } from "./export/body.ts";
    // The classes that wrangler.toml binds.
    export class PipelineState {}
    export class RulesCatalog {}
    export class SeriesShard {}
    async function* pieces() {
      for (let piece = 0; piece < 30; piece++) yield "a 1\\n".repeat(25_000);
      await new Promise((resolve) => setTimeout(resolve, 100));
      throw new Error("the store went away");
    }
    export default {
      async fetch(request) {
        const { body, gzipped } = await encodeBody(pieces(), new URL(request.url).pathname.slice(1));
        return new Response(body, { headers: gzipped ? { "Content-Encoding": "gzip" } : {}, encodeBody: "manual" });
      },
    };`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: join(ROOT, "src") },
    bundle: true,
    write: false,
    format: "esm",
    external: ["node:*"],
  });
  const worker = await startLocalWorker({ script: outputFiles[0].text, port: 0, data: scratchFolder(), variables: {} });
  onTestFinished(worker.stop);
  for (const gzip of ["never", "always"]) {
    const response = await fetch(`${worker.url}/${gzip}`);
    expect(response.status).toBe(200);
    await expect(
      response.text().then(({ length }) => length),
      gzip,
    ).rejects.toThrow();
  }
});
