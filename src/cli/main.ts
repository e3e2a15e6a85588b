#!/usr/bin/env node
import { Command } from "commander";
import { VERSION } from "../version.ts";
import { check } from "./commands/check.ts";
import { serve } from "./commands/serve.ts";
import { UsageError } from "./usage-error.ts";

const program = new Command("logtally").description("Turns logs into Prometheus metrics.").version(VERSION);

program
  .command("serve")
  .description("Take logs by webhook and serve the metrics")
  .requiredOption("--config <file>", "the rules")
  .option("--listen <host:port>", "overrides the config's server")
  .option("--data <dir>", "where totals are kept", process.env.LOGTALLY_DATA ?? "logtally-data")
  .action(serve);

program
  .command("check")
  .description("Validate rules and run their tests")
  .requiredOption("--config <file>", "the rules")
  .action(check);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof UsageError ? error.message : error);
  process.exit(1);
}
