import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { countBatch } from "../../src/runtime/node/inputs/count.ts";
import { openInput } from "../../src/runtime/node/inputs/index.ts";
import { untilQuiet } from "../../src/runtime/node/inputs/streams.ts";
import { createTestApp, sqlStorage } from "../support/app.ts";

async function listen(family) {
  const options = { cursors: new Map(), lineBytes: 2 ** 20, warn: () => undefined };
  const input = await openInput({ type: "socket", family, address: "127.0.0.1:0" }, options);
  return { input, port: Number(/\d+$/.exec(input.description)) };
}

async function consume(input) {
  const totals = { lines: 0, dropped: 0 };
  for (let batch = await input.next(); batch; batch = await input.next()) {
    totals.lines += batch.parts[0].records.length;
    totals.dropped += batch.dropped;
  }
  return totals;
}

const LINE = `${"x".repeat(32_767)}\n`;

test("a TCP sender is made to wait while nothing is consumed, and loses nothing", async () => {
  const { input, port } = await listen("tcp");
  const sender = connect(port, "127.0.0.1");
  let sent = 0;
  const sending = (async () => {
    for (; sent < 4000; sent++) if (!sender.write(LINE)) await once(sender, "drain");
    await once(sender.end().resume(), "close");
  })();
  await untilQuiet(() => sent);
  // The queue and the system's buffers, out of 128 MiB.
  expect(sent).toBeLessThan(2000);
  const consuming = consume(input);
  await sending;
  input.stop();
  expect(await consuming).toEqual({ lines: 4000, dropped: 0 });
});

test.runIf(process.platform === "linux")("UDP holds a bounded amount, and counts the rest", async () => {
  const { input, port } = await listen("udp");
  const sender = createSocket("udp4");
  for (let sent = 0; sent < 1000; sent++) {
    await new Promise((resolve) => sender.send(LINE, port, "127.0.0.1", resolve));
    await nextTurn();
  }
  sender.close();
  input.stop();
  const { lines, dropped } = await consume(input);
  expect(lines).toBeLessThan(300);
  expect(lines + dropped).toBe(1000);
});

test("a batch counts once through a store that fails, and then loses its reply", async () => {
  const real = sqlStorage();
  const mishaps = ["fail", "lose the reply"];
  const state = (name) => ({
    ...real.state(name),
    async commit(...parameters) {
      const mishap = mishaps.shift();
      const result = mishap === "fail" ? undefined : await real.state(name).commit(...parameters);
      if (mishap) throw new Error(mishap);
      return result;
    },
  });
  const { client, service } = createTestApp({ storage: { rules: real.rules, state } });
  await client.setRules("metrics: [{ type: counter, name: n, match: hit }]");
  const warnings = [];
  const batch = { parts: [{ records: ["hit", "hit"] }], cursors: [["file:a", "8"]] };
  await countBatch(batch, { registry: service.registry, input: "file", warn: (text) => warnings.push(text) });
  expect(mishaps).toEqual([]);
  expect(warnings).toHaveLength(1);
  expect((await client.samples()).n).toBe(2);
  expect((await real.state("default").status()).cursors.get("file:a")).toBe("8");
});
