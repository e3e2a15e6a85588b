import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { median, postAll } from "./support/load.ts";
import { ROOT, type Server, scratchFile } from "./support/servers.ts";
import { checkTotals, type Workload } from "./support/workloads.ts";

const CONNECTIONS = 4;
const ROUNDS = 5;

export interface Trial {
  server: Server;
  workload: Workload;
  /** The baseline serves no metrics. */
  unchecked?: boolean;
}

/**
 * Lines per second for each trial: the median of several rounds, after one to warm up. The trials take turns, so that
 * a slow spell of the machine falls on all of them. Checks the totals, and stops the servers.
 */
export async function measureRates<Name extends string>(trials: Record<Name, Trial>): Promise<Record<Name, number>> {
  const entries = Object.entries<Trial>(trials).map(([name, trial]) => ({ name, ...trial, rates: [] as number[] }));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { server, workload, rates } of entries) {
      const seconds = await postAll(`${server.url}/webhook`, workload.batches, CONNECTIONS);
      if (round > 0) rates.push(workload.lines.length / seconds);
    }
  }
  for (const { server, workload, unchecked } of entries) {
    if (!unchecked) checkTotals(await (await fetch(`${server.url}/metrics`)).text(), workload, ROUNDS + 1);
    await server.stop();
  }
  return Object.fromEntries(entries.map(({ name, rates }) => [name, median(rates)])) as Record<Name, number>;
}

/** Lines per second of `mtail -one_shot`, less the time that it takes on an empty file. */
export function measureMtail({ rules, lines, totals }: Workload): number {
  function run(log: string): { seconds: number; output: string } {
    const flags = [
      "-one_shot",
      "-one_shot_format=prometheus",
      "-emit_prog_label=false",
      "-logtostderr",
      "-progs",
      join(ROOT, `bench/workloads/${rules}.mtail`),
      "-logs",
      log,
    ];
    const began = performance.now();
    const output = execFileSync("mtail", flags, {
      encoding: "utf8",
      stdio: ["ignore", "pipe", "ignore"],
      maxBuffer: 2 ** 28,
    });
    return { seconds: (performance.now() - began) / 1000, output };
  }
  const idle = run(scratchFile("empty.log", "")).seconds;
  const { seconds, output } = run(scratchFile("input.log", `${lines.join("\n")}\n`));
  checkTotals(output, { rules, lines, batches: [], totals }, 1);
  return lines.length / (seconds - idle);
}

/** Requests per second with one JSON event in each, as Logstash sends by default. */
export async function measureSingleEvents(server: Server, { lines }: Workload, connections: number): Promise<number> {
  const bodies = lines.slice(0, 4000).map((line) => Buffer.from(line));
  const post = (): Promise<number> => postAll(`${server.url}/webhook`, bodies, connections, "application/json");
  await post();
  return bodies.length / median([await post(), await post(), await post()]);
}

/** Seconds for a whole scrape. */
export async function measureScrape(server: Server, workload: Workload): Promise<number> {
  await postAll(`${server.url}/webhook`, workload.batches, CONNECTIONS);
  const seconds: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const began = performance.now();
    const text = await (await fetch(`${server.url}/metrics`)).text();
    seconds.push((performance.now() - began) / 1000);
    checkTotals(text, workload, 1);
  }
  await server.stop();
  return median(seconds);
}
