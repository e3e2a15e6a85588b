// The least that could do the job: one hand-written regex for the access workload, and a synced write per batch.
import { fdatasyncSync, openSync, writeSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

const ACCESS = /^\S+ \S+ \S+ \[[^\]]+\] "([A-Z]+) \S+ [^"]*" (\d+) (\d+) "[^"]*" "[^"]*" (\d+\.\d+)/;
const BOUNDS = [0.005, 0.025, 0.1, 0.5, 1, 2.5];
const journal = openSync(process.argv[2] as string, "a");

function count(body: string): Map<string, number> {
  const totals = new Map<string, number>();
  const add = (key: string, amount: number): unknown => totals.set(key, (totals.get(key) ?? 0) + amount);
  for (const line of body.split("\n")) {
    const [, method, status, bytes, seconds] = ACCESS.exec(line) ?? [];
    if (method === undefined) continue;
    add(`requests ${method} ${status}`, 1);
    add(`bytes ${method}`, Number(bytes));
    add(`seconds ${method}`, Number(seconds));
    add(`bucket ${method} ${BOUNDS.findIndex((bound) => Number(seconds) <= bound)}`, 1);
  }
  return totals;
}

const server = createServer((request, response) => {
  const chunks: Buffer[] = [];
  request.on("data", (chunk) => chunks.push(chunk));
  request.on("end", () => {
    writeSync(journal, JSON.stringify([...count(Buffer.concat(chunks).toString())]));
    fdatasyncSync(journal);
    response.end();
  });
});
server.listen(0, "127.0.0.1", () =>
  console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
