import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll } from "vitest";
import { createClient, TOKENS } from "./client.ts";

export const ROOT = resolve(import.meta.dirname, "../..");
export const CLI = join(ROOT, "src/cli/main.ts");

const running = new Set();
const folders = [];

// Whatever a test file starts or makes is gone when the file ends.
afterAll(async () => {
  await Promise.all([...running].map((child) => child.kill()));
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true });
});

export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), "logtally-test-")));
  return folders.at(-1);
}

export function scratchFile(name, content) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Polls until `check` gives something truthy without throwing. */
export async function until(check, patienceMs = 90_000) {
  const giveUp = Date.now() + patienceMs;
  for (;;) {
    try {
      const result = await check();
      if (result) return result;
      if (Date.now() > giveUp) throw new Error(`never came true: ${check}`);
    } catch (error) {
      if (Date.now() > giveUp) throw error;
    }
    await sleep(50);
  }
}

/** Starts a program in its own process group, which `kill` signals whole. */
export function startProcess(command, args, { env, cwd = ROOT } = {}) {
  const process_ = spawn(command, args, { cwd, env: { ...process.env, ...env }, detached: true });
  const child = {
    process: process_,
    stdout: "",
    stderr: "",
    ended: false,
    exited: once(process_, "close")
      .then(([code]) => code)
      .finally(() => {
        child.ended = true;
        running.delete(child);
      }),
    kill(signal = "SIGKILL") {
      try {
        if (!child.ended) process.kill(-process_.pid, signal);
      } catch (error) {
        if (error.code !== "ESRCH") throw error;
      }
      return child.exited;
    },
  };
  for (const stream of ["stdout", "stderr"]) {
    process_[stream].setEncoding("utf8").on("data", (text) => {
      child[stream] += text;
    });
  }
  running.add(child);
  return child;
}

export async function runCli(args, { input = "", ...options } = {}) {
  const child = startProcess(process.execPath, [CLI, ...args], options);
  child.process.stdin.on("error", () => undefined).end(input);
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

async function listening(child) {
  const address = () => /listening on (https?:\/\/\S+:\d+)/.exec(child.stdout + child.stderr)?.[1];
  await until(() => child.ended || address());
  const url = address();
  if (!url) throw new Error(`it ended before listening: ${child.stderr}`);
  return Object.assign(child, {
    url,
    port: Number(new URL(url).port),
    client: createClient((path, init) => fetch(url + path, init)),
  });
}

/** `logtally serve` with these rules (text). Pass the same `data` and `port` again to restart it. */
export function startServe({
  rules,
  data = scratchFolder(),
  port = 0,
  env = TOKENS,
  args = ["--data", data],
  cwd,
} = {}) {
  const flags = ["serve", "--config", scratchFile("config.yml", rules), "--listen", `127.0.0.1:${port}`, ...args];
  return listening(startProcess(process.execPath, [CLI, ...flags], { env, cwd }));
}

/** What `npm start` runs: the Worker in workerd. `rules`, if given, are uploaded. */
export async function startWorker({ rules, data = scratchFolder(), port = 0, env = TOKENS } = {}) {
  const options = { env: { ...env, PORT: String(port), LOGTALLY_DATA: data } };
  const server = await listening(startProcess(process.execPath, [join(ROOT, "scripts/start.ts")], options));
  if (rules) await server.client.setRules(rules);
  return server;
}
