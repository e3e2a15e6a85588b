import type { Input, InputOptions } from "./input.ts";
import { openNamedPipe, openStdin } from "./pipes.ts";
import { openStreamSocket } from "./stream-socket.ts";
import { compileLineTemplate } from "./syslog/line-template.ts";
import { openTailer, type TailSettings } from "./tail/index.ts";
import { openUdpSocket } from "./udp-socket.ts";

export type InputChoice =
  | { type: "stdin" }
  | ({ type: "file" } & TailSettings)
  | { type: "namedpipe"; path: string }
  | { type: "socket"; family: string; address: string }
  | { type: "syslog"; family: string; address: string; format: string; template: string };

/** `cursors` are those that earlier batches left. */
export async function openInput(
  choice: InputChoice,
  options: InputOptions & { cursors: Map<string, string> },
): Promise<Input> {
  if (choice.type === "stdin") return openStdin(options);
  if (choice.type === "file") return openTailer(choice, options);
  if (choice.type === "namedpipe") return openNamedPipe(choice.path, options);
  const syslog = choice.type === "syslog";
  const toLine = syslog ? compileLineTemplate({ ...choice, warn: options.warn }) : undefined;
  const open = choice.family.startsWith("udp") ? openUdpSocket : openStreamSocket;
  return open({ ...options, ...choice, syslog, toLine });
}
