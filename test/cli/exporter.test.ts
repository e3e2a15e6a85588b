import { appendFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { loadConfig } from "../../src/config/index.ts";
import { parseExposition } from "../support/exposition.ts";
import { runCli, scratchFile, scratchFolder, startServe, until } from "../support/processes.ts";
import { COUNTER, expectTotal, grokConfig, hits, STREAM_RULES, startCli, startExporter } from "./support.ts";

const LOOPBACK = "-web.listen-address=127.0.0.1:0";
const webhookConfig = (rest) => scratchFile("config.yml", grokConfig({ type: "webhook" }, rest));

test("every command has help with an example", async () => {
  const { stdout } = await runCli(["--help"]);
  const commands = [...stdout.split("Commands:")[1].matchAll(/^ {2}(?!help|logtally)(\w+) /gm)].map(([, name]) => name);
  expect(commands).toEqual(expect.arrayContaining(["serve", "run", "check", "push", "ship", "init", "suggest"]));
  for (const args of [["-help"], ...commands.map((name) => [name, "--help"])])
    expect((await runCli(args)).stdout, args[0]).toMatch(/Examples?:\n.*logtally/);
});

test("-version and -input.print need no config", async () => {
  expect((await runCli(["-version"])).stdout).toMatch(/^logtally version \d/);
  expect((await runCli(["-input.print"])).stdout).toContain("syslog");
});

test("-showconfig prints stream_exporter.yaml as a native config", async () => {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "stream_exporter.yaml"), STREAM_RULES);
  const { config } = loadConfig((await runCli(["-showconfig"], { cwd })).stdout);
  expect(config).toMatchObject({ dialect: "native", metrics: [{ name: "seen" }] });
});

test.each([
  [{ type: "kafka" }, [], /does not read from Kafka: .*webhook/],
  [{ type: "file", path: "/nonexistent/app.log" }, [], /no such file.*fail_on_missing_logfile/],
  [{}, ["-input.type", "socket"], /needs -input.socket.listenaddr/],
  [{}, ["-input.stdin.quit-on-eof=maybe"], /true or false/],
  [{}, ["-input.typ=stdin"], /Did you mean --input.type/],
])("refuses %j %j without a stack", async (input, args, message) => {
  const config = scratchFile("config.yml", grokConfig(input));
  const { code, stderr } = await runCli([`-config=${config}`, LOOPBACK, "-data", scratchFolder(), ...args]);
  expect(code).toBe(1);
  expect(stderr).toMatch(message);
  expect(stderr).not.toContain("    at ");
});

test("runs that end by themselves print the metrics alone and store nothing", async () => {
  const state = scratchFolder();
  const options = { env: { XDG_STATE_HOME: state, LOGTALLY_DATA: "" }, input: "a\r\n\nb" };
  const flags = ["-config", scratchFile("rules.yaml", STREAM_RULES), LOOPBACK];
  for (const args of [
    ["-input.type", "stdin", "-input.stdin.quit-on-eof", "-input.stdin.write-on-eof=true"],
    ["-input.type=file", "-input.file.path", scratchFile("app.log", options.input), "-input.file.mode=dryrun"],
  ]) {
    const { code, stdout } = await runCli([...flags, ...args], options);
    expect(code).toBe(0);
    expect(parseExposition(stdout).samples).toMatchObject({
      'seen{line="a"}': 1,
      'seen{line=""}': 1,
      'seen{line="b"}': 1,
    });
  }
  const grok = await startExporter(scratchFile("config.yml", grokConfig({})), [], { state });
  grok.process.stdin.write(hits(0, 2));
  await expectTotal(grok, 2);
  grok.process.stdin.end();
  expect(await grok.exited).toBe(0);
  expect(readdirSync(state)).toEqual([]);
});

test("totals survive a restart, apart for each config, and what is in use is named in one line", async () => {
  const state = scratchFolder();
  const config = webhookConfig();
  const first = await startExporter(config, ["-web.metrics-path", "/m", "-disable-exporter-metrics"], { state });
  await first.client.ingest("hit 1");
  expect(await (await fetch(`${first.url}/m`)).text()).toContain("hits_total 1\n");
  const env = { XDG_STATE_HOME: state, LOGTALLY_DATA: "" };
  const sameFolder = await runCli(["-config", config, LOOPBACK], { env });
  expect(sameFolder).toMatchObject({ code: 1, stderr: expect.stringMatching(/^the data folder .* is in use.*\n$/) });
  const samePort = await runCli(["-config", webhookConfig(), "-web.listen-address", new URL(first.url).host], { env });
  expect(samePort).toMatchObject({ code: 1, stderr: expect.stringMatching(/^port \d+ is already in use.*\n$/) });
  expect(await first.kill("SIGTERM")).toBe(0);
  await expectTotal(await startExporter(config, [], { state }), 1);
  await expectTotal(await startExporter(webhookConfig(), [], { state }), 0);
});

test("with nowhere to write it still runs, and says what that costs", async () => {
  const exporter = await startExporter(webhookConfig(), [], { state: scratchFile("not-a-folder", "") });
  await exporter.client.ingest("hit 1");
  expect(exporter.stderr).toContain("totals will not survive a restart");
});

test("SIGHUP takes new rules, keeps totals and position, and survives bad ones", async () => {
  const log = scratchFile("app.log", hits(0, 2));
  const input = { type: "file", path: log, readall: true, poll_interval: "20ms" };
  const config = scratchFile("config.yml", grokConfig(input));
  const exporter = await startExporter(config);
  await expectTotal(exporter, 2);
  writeFileSync(config, grokConfig(input, `${COUNTER}\n  - { type: counter, name: all_total, help: All., match: . }`));
  exporter.process.kill("SIGHUP");
  await until(() => exporter.stdout.includes("reloaded"));
  writeFileSync(config, "metrics: [{ type: countr }]");
  exporter.process.kill("SIGHUP");
  await until(() => exporter.stderr.includes("old rules stay in force"));
  appendFileSync(log, hits(2, 3));
  await expectTotal(exporter, 3);
  await expectTotal(exporter, 1, "all_total");
});

test("serve outlives its stdin and a missing log, and without --config serves the stored rules", async () => {
  const data = scratchFolder();
  const first = await startServe({ rules: grokConfig({ type: "file", path: "/nonexistent/app.log" }), data });
  first.process.stdin.end();
  await first.client.ingest(hits(0, 2));
  expect(await first.kill("SIGTERM")).toBe(0);
  const again = await startCli(["serve", "--listen", "127.0.0.1:0", "--data", data], /listening on \S+\n/);
  again.process.kill("SIGHUP");
  expect(await (await fetch(`${/http:\S+/.exec(again.stdout)}/metrics`)).text()).toContain("hits_total 2\n");
});

test("push uploads rules with their imports, and says why it could not", async () => {
  const server = await startServe({ rules: COUNTER });
  const patterns = scratchFile("patterns", "GREETING hello|hi\n");
  const config = scratchFile(
    "config.yml",
    `imports: [{ type: grok_patterns, file: ${patterns} }]\nmetrics: [{ type: counter, name: n, match: '%{GREETING}' }]`,
  );
  const push = (token) =>
    runCli(["push", "--config", config, "--url", `${server.url}/`, "--pipeline", "other"], {
      env: { LOGTALLY_ADMIN_TOKEN: token },
    });
  expect(await push("wrong")).toMatchObject({ code: 1, stderr: expect.stringContaining("LOGTALLY_ADMIN_TOKEN") });
  expect(await push("admin-token")).toMatchObject({ code: 0, stdout: expect.stringContaining("Version 1") });
  expect(await server.client.on("other").ingest("hi\nbye")).toMatchObject({ lines: 2, matched: 1 });
  await server.kill();
  expect((await push("admin-token")).stderr).toMatch(/^cannot reach .*connection refused\n$/);
});
