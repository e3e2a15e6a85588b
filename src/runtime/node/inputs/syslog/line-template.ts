import { hostname as ownHostname } from "node:os";
import { parseSyslog, type SyslogMessage } from "./message.ts";
import { formatTime } from "./time.ts";

type Field = (message: SyslogMessage, client: string) => string | number | undefined;

const COPIED = [
  "priority",
  "tag",
  "content",
  "version",
  "app_name",
  "proc_id",
  "msg_id",
  "structured_data",
  "message",
] as const;

export interface LineTemplateOptions {
  format: string;
  /** Text with fields in square brackets, such as `[hostname] [message][content]`. */
  template: string;
  warn(message: string): void;
  now?: () => Date;
}

/** Gives the function that turns a raw message into the line for the rules, or into nothing if it is blank. */
export function compileLineTemplate(
  options: LineTemplateOptions,
): (text: string, client: string) => string | undefined {
  const { format, template, warn, now = () => new Date() } = options;
  const local = ownHostname();
  const fields = new Map<string, Field>([
    ...COPIED.map((name): [string, Field] => [name, (message) => message[name]]),
    ["client", (_, client) => client],
    ["facility", ({ priority }) => priority >> 3],
    ["severity", ({ priority }) => priority & 7],
    ["hostname", ({ hostname }, client) => hostname ?? (client.replace(/^\[|\]?:\d+$/g, "") || local)],
    ["timestamp", ({ timestamp }) => formatTime(timestamp, now)],
    ["tls_peer", () => ""],
  ]);
  const pieces = template.split(/\[([^\]]*)\]/).map((piece, index): Field => {
    if (index % 2 === 0) return () => piece;
    const known = [...fields.keys()].sort().join(", ");
    if (!fields.has(piece)) warn(`the line template's [${piece}] is always empty: the fields are ${known}`);
    return fields.get(piece) ?? (() => "");
  });
  return (text, client) => {
    let end = text.length;
    while (end > 0 && "\r\n\0".includes(text.charAt(end - 1))) end--;
    if (end === 0) return undefined;
    const message = parseSyslog(text.slice(0, end), format);
    return pieces.map((piece) => piece(message, client) ?? "").join("");
  };
}
