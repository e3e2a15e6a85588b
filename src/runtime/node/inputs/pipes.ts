import { execFileSync } from "node:child_process";
import { constants, openSync, statSync } from "node:fs";
import { Socket } from "node:net";
import { resolve } from "node:path";
import type { Readable } from "node:stream";
import { causeOf, SetupError } from "../system-error.ts";
import type { Input, InputOptions, InputRecord } from "./input.ts";
import { createQueue } from "./queue.ts";
import { createStreams } from "./streams.ts";

function readStream(stream: Readable, names: Pick<Input, "name" | "description">, options: InputOptions): Input {
  const queue = createQueue();
  const streams = createStreams(queue);
  let isFirst = true;
  function emit(record: InputRecord): void {
    queue.push(isFirst && typeof record === "string" ? record.replace(/^\ufeff/, "") : record);
    isFirst = false;
  }
  stream.on("error", (error) => options.warn(`cannot read ${names.description}: ${causeOf(error)}`));
  void streams.add(stream, { lineBytes: options.lineBytes, emit }).then(queue.end);
  return { ...names, next: queue.next, stop: () => void streams.drain() };
}

export function openStdin(options: InputOptions): Input {
  return readStream(process.stdin, { name: "stdin", description: "standard input" }, options);
}

/** The pipe is left in place afterwards: a writer then waits for the restart, and does not create a file there. */
export function openNamedPipe(path: string, options: InputOptions): Input {
  let fd: number;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFIFO()) throw new Error("something else is at that path");
    if (!existing) execFileSync("mkfifo", [resolve(path)], { stdio: "pipe" });
    // Being a writer too, we see no end of file when the last real writer leaves.
    fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  } catch (error) {
    const said = (error as { stderr?: Buffer }).stderr?.toString().trim();
    throw new SetupError(`cannot open the named pipe ${path}: ${said || causeOf(error)}`);
  }
  const pipe = new Socket({ fd, readable: true, writable: false });
  return readStream(pipe, { name: "namedpipe", description: `the named pipe ${path}` }, options);
}
