import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { decodeWrite } from "./wire.ts";

/**
 * A receiver whose answers a test decides. `answer(request)` gives `{ status, headers, body }`, with `store` to keep
 * the samples despite a failure, `drop` to cut the connection, or nothing for a plain success.
 */
export async function startReceiver(answer = () => undefined) {
  const receiver = { answer, requests: [], stored: new Map(), outOfOrder: [] };
  receiver.values = (series) => (receiver.stored.get(series) ?? []).map(({ value }) => value);
  receiver.latest = () => Object.fromEntries([...receiver.stored].map(([series, all]) => [series, all.at(-1).value]));
  const server = createServer(async (incoming, outgoing) => {
    const body = await buffer(incoming).catch(() => undefined);
    if (!body) return;
    const { method, url, headers } = incoming;
    const version2 = headers["content-type"]?.includes("v2");
    const samples = headers["content-encoding"] === "snappy" ? decodeWrite(body, version2) : [];
    const request = { method, url, headers, body, samples, version2, closed: once(outgoing, "close") };
    receiver.requests.push(request);
    const written = version2 ? { "X-Prometheus-Remote-Write-Samples-Written": samples.length } : {};
    const reply = { status: 204, headers: written, ...(await receiver.answer(request)) };
    for (const sample of (reply.store ?? reply.status < 300) ? samples : []) {
      const history = receiver.stored.get(sample.series) ?? [];
      if (history.at(-1)?.timestamp >= sample.timestamp) receiver.outOfOrder.push(sample);
      receiver.stored.set(sample.series, [...history, sample]);
    }
    if (reply.drop) outgoing.destroy();
    else outgoing.writeHead(reply.status, reply.headers).end(reply.body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return Object.assign(receiver, { url: `http://127.0.0.1:${server.address().port}` });
}

export const never = () => new Promise(() => undefined);
