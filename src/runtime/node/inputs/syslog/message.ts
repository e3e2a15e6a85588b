import { BSD_TIME } from "./time.ts";

export const SYSLOG_FORMATS = ["autodetect", "rfc3164", "rfc5424", "rfc6587"];

/** What RFC 3164 gives a message that has no priority: user.notice. */
const DEFAULT_PRIORITY = 13;
const PRIORITY = /^<(\d{1,3})>/;
const MODERN_HEADER = /^([1-9]\d?) (-|\d{4}-\S+) (\S+) (\S+) (\S+) (\S+) (?=[-[])/;
const BSD_HEADER = new RegExp(`^ ?(${BSD_TIME}|\\d{4}-\\d\\d-\\d\\dT\\S+)(?:\\.\\d+)? +`);
/** A local sender leaves the host out, and what comes first then ends as a tag does. */
const HOSTNAME = /^([^ [\]]*[^ [\]:]|[\da-f:]*::) +/;
const TAG = /^([^ :[]*)(?:\[[^\]]*\]:?|:| |$)/;

/** Keyed by the names that a line template uses. */
export interface SyslogMessage {
  priority: number;
  /** As sent. */
  timestamp?: string;
  hostname?: string;
  tag?: string;
  content?: string;
  version?: string;
  app_name?: string;
  proc_id?: string;
  msg_id?: string;
  structured_data?: string;
  message?: string;
}

/** The length of the structured data that the text begins with, or 0 if it is not closed. */
function structuredLength(text: string): number {
  if (text[0] === "-") return 1;
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    if (quoted && text[at] === "\\") at++;
    else if (text[at] === '"') quoted = !quoted;
    else if (!quoted && text[at] === "]" && text[at + 1] !== "[") return at + 1;
  }
  return 0;
}

function parseModern(text: string, priority: number): SyslogMessage | undefined {
  const [header, version, timestamp, hostname, app_name, proc_id, msg_id] = MODERN_HEADER.exec(text) ?? [];
  if (header === undefined) return undefined;
  const rest = text.slice(header.length);
  const length = structuredLength(rest);
  const message = rest.slice(length).replace(/^ ?\ufeff?/, "");
  const structured_data = rest.slice(0, length);
  return { priority, version, timestamp, hostname, app_name, proc_id, msg_id, structured_data, message };
}

function parseBsd(text: string, priority: number): SyslogMessage {
  const [header, timestamp] = BSD_HEADER.exec(text) ?? [];
  if (header === undefined) return { priority, content: text.trim() };
  const [host = "", hostname] = HOSTNAME.exec(text.slice(header.length)) ?? [];
  const rest = text.slice(header.length + host.length);
  const [tagged = "", tag] = TAG.exec(rest) ?? [];
  return { priority, timestamp, hostname, tag, content: rest.slice(tagged.length).trim() };
}

/** Any text is a message: what fits neither RFC is all content. */
export function parseSyslog(text: string, format: string): SyslogMessage {
  const [header, digits] = PRIORITY.exec(text) ?? [];
  if (header === undefined) return { priority: DEFAULT_PRIORITY, content: text };
  const rest = text.slice(header.length);
  return (format === "rfc3164" ? undefined : parseModern(rest, Number(digits))) ?? parseBsd(rest, Number(digits));
}
