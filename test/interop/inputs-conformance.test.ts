import { expect, test } from "vitest";
import { COUNTER, hits } from "../cli/support.ts";
import { conformanceCases } from "../support/conformance.ts";
import { expectSameMetrics } from "../support/exposition.ts";
import { CLI, runCli, scratchFile, startProcess } from "../support/processes.ts";

test.each(conformanceCases)("logtally run gives $name", async ({ name, config, input, expected }) => {
  const args = ["run", "--config", scratchFile("config.yml", config)];
  const options = { ignoreQuantileValues: name.startsWith("stream-") };
  expectSameMetrics((await runCli(args, { input })).stdout, expected, options);
  if (config.includes(".logfile")) return;
  expectSameMetrics((await runCli([...args, scratchFile("input.log", input)])).stdout, expected, options);
});

test("logtally run shows progress on a terminal, and wipes it before the metrics", async () => {
  const env = {
    NODE: process.execPath,
    CLI,
    CONFIG: scratchFile("config.yml", COUNTER),
    LOG: scratchFile("big.log", hits(0, 2_000_000)),
  };
  // util-linux's script provides the terminal.
  const child = startProcess("script", ["-qec", '"$NODE" "$CLI" run --config "$CONFIG" "$LOG"', "/dev/null"], { env });
  expect(await child.exited).toBe(0);
  expect(child.stdout).toMatch(/\d+% {2}[\d.]+ MiB {2}\d+ lines\r.\[K# HELP.*2000000 lines: 2000000 matched/s);
});
