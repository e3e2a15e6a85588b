import { createSocket } from "node:dgram";
import { once } from "node:events";
import { statSync } from "node:fs";
import { appendFile } from "node:fs/promises";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder, until } from "../support/processes.ts";
import { COUNTER, expectTotal, hits, linesSeen, sendStream, startExporter, startStream } from "./support.ts";

const socket = (family, address = "127.0.0.1:0") => [
  "-input.type=socket",
  "-input.socket.family",
  family,
  "-input.socket.listenaddr",
  address,
];

test("stdin that ends leaves the metrics served", async () => {
  const exporter = await startStream(["-input.type", "stdin", "-input.stdin.quit-on-eof=false"]);
  exporter.process.stdin.end("\ufeff a \nb");
  expect(await linesSeen(exporter, 2)).toEqual([" a ", "b"]);
  expect(await exporter.kill("SIGTERM")).toBe(0);
});

test("-input.type file reads what is there, and then follows", async () => {
  const log = scratchFile("app.log", "a\n");
  const exporter = await startStream(["-input.type", "file", "-input.file.path", log]);
  await appendFile(log, "b\n");
  expect(await linesSeen(exporter, 2)).toEqual(["a", "b"]);
});

test("TCP keeps each connection's lines apart", async () => {
  const exporter = await startStream(socket("tcp"));
  const slow = connect(exporter.inputPort, "127.0.0.1");
  slow.write("sl");
  await sendStream(exporter.inputPort, "a\r\nunterminated");
  slow.end("ow\n");
  expect(await linesSeen(exporter, 3)).toEqual(["a", "slow", "unterminated"]);
});

test("a Unix socket is taken over after kill -9, but not from a live process", async () => {
  const flags = socket("unix", join(scratchFolder(), "in.sock"));
  const first = await startStream(flags);
  await expect(startStream(flags)).rejects.toThrow("already in use");
  await first.kill();
  const second = await startStream(flags);
  await sendStream(flags.at(-1), "a\n");
  expect(await linesSeen(second, 1)).toEqual(["a"]);
});

test("a named pipe is created, and outlives its writers", async () => {
  const path = join(scratchFolder(), "pipe");
  const exporter = await startStream(["-input.type", "namedpipe", "-input.namedpipe.path", path]);
  expect(statSync(path).isFIFO()).toBe(true);
  await appendFile(path, "a\n");
  await linesSeen(exporter, 1);
  await appendFile(path, "b\n");
  expect(await linesSeen(exporter, 2)).toEqual(["a", "b"]);
  expect(await exporter.kill("SIGTERM")).toBe(0);
});

test("SIGTERM counts what was received, but not half a line", async () => {
  const [config, state] = [scratchFile("config.yml", COUNTER), scratchFolder()];
  const exporter = await startExporter(config, socket("tcp"), { state });
  const sender = connect(exporter.inputPort, "127.0.0.1").on("error", () => undefined);
  await new Promise((resolve) => sender.write(`${hits(0, 20_000)}hit 1`, resolve));
  expect(await exporter.kill("SIGTERM")).toBe(0);
  const again = await startExporter(config, socket("tcp"), { state });
  await expectTotal(again, 20_000);
  await expectTotal(again, 1, 'logtally_records_rejected_total{reason="unreadable"}');
});

test.runIf(process.platform === "linux")("each UDP datagram is either counted or reported as dropped", async () => {
  const exporter = await startExporter(scratchFile("config.yml", COUNTER), socket("udp"));
  const sender = createSocket("udp4");
  sender.connect(exporter.inputPort, "127.0.0.1");
  await once(sender, "connect");
  // While it is stopped, its receive buffer overflows.
  exporter.process.kill("SIGSTOP");
  for (let sent = 0; sent < 5000; sent++)
    await new Promise((resolve) => sender.send(`hit ${"1".repeat(4000)}\n`, resolve));
  sender.close();
  exporter.process.kill("SIGCONT");
  const fates = async () => {
    const samples = await exporter.client.samples();
    return [samples.hits_total, samples['logtally_input_dropped_total{input="socket"}']];
  };
  await until(async () => (await fates()).reduce((sum, count) => sum + count) >= 5000);
  const [counted, dropped] = await fates();
  expect(counted).toBeGreaterThan(0);
  expect(counted + dropped).toBe(5000);
});
