#!/usr/bin/env node
// Each command is imported when it is chosen, so that none pays for loading the others.
import { Command } from "commander";
import { causeOf, codeOf, SetupError } from "../runtime/node/system-error.ts";
import { VERSION } from "../version.ts";
import { fromGoFlags } from "./go-flags.ts";

const program = new Command("logtally").description("Turns logs into Prometheus metrics.").version(VERSION);

const examples = (...lines: string[]): string => `\nExample:\n${lines.map((line) => `  ${line}`).join("\n")}`;

program
  .command("serve")
  .description("Take logs by webhook and serve the metrics")
  .option("--config <file>", "the rules (default: those already in the store)")
  .option("--listen <host:port>", "overrides the config's server")
  .option("--data <dir>", "where totals are kept", process.env.LOGTALLY_DATA || "logtally-data")
  .option("--store <url>", "keep rules and totals in dynamodb://TABLE instead")
  .option("--create-table", "create that table if it is missing")
  .addHelpText("after", examples("logtally serve --config config.yml --listen 127.0.0.1:9144"))
  .action(async (flags) => (await import("./commands/serve.ts")).serve(flags));

program
  .command("run")
  .description("Read logs, print the metrics and exit, storing nothing")
  .argument("[file...]", "plain or compressed logs (default: standard input)")
  .requiredOption("--config <file>", "the rules")
  .addHelpText("after", examples("logtally run --config config.yml access.log.1.gz access.log"))
  .action(async (files, flags) => (await import("./commands/run.ts")).run(files, flags));

program
  .command("check")
  .description("Validate rules and run their tests")
  .requiredOption("--config <file>", "the rules")
  .addHelpText("after", examples("logtally check --config config.yml"))
  .action(async (flags) => (await import("./commands/check.ts")).check(flags));

program
  .command("suggest")
  .description("Propose a pattern and a config for sample lines")
  .argument("[file...]", "plain or compressed logs (default: standard input)")
  .addHelpText("after", examples("logtally suggest app.log > config.yml"))
  .action(async (files) => (await import("./commands/suggest.ts")).suggest(files));

program
  .command("push")
  .description("Upload rules, with their imports inlined, to a deployed logtally")
  .requiredOption("--config <file>", "the rules")
  .requiredOption("--url <url>", "the deployment")
  .option("--pipeline <name>", 'the pipeline to create or change (default: "default")')
  .addHelpText("after", examples("LOGTALLY_ADMIN_TOKEN=… logtally push --config config.yml --url https://logs.example"))
  .action(async (flags) => (await import("./commands/push.ts")).push(flags));

function start([first, ...rest]: string[]): Promise<unknown> {
  if (first === undefined) program.help({ error: true });
  const command = program.commands.find((each) => each.name() === first);
  return program.parseAsync([first, ...(command ? fromGoFlags(rest, command) : rest)], { from: "user" });
}

process.stderr.on("error", () => undefined);
process.stdout.on("error", (error) => {
  // A reader that has seen enough, such as head, is no failure, and must not bring a server down.
  if (codeOf(error) === "EPIPE") return;
  console.error(`cannot write the output: ${causeOf(error)}`);
  process.exitCode = 1;
});

try {
  await start(process.argv.slice(2));
} catch (error) {
  console.error(error instanceof SetupError ? error.message : error);
  process.exitCode = 1;
}
// Exiting drops what a slow pipe has not yet taken.
for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
process.exit();
