import { TRIM_SLACK } from "../../../../ingest/text/split.ts";
import { causeOf } from "../../system-error.ts";
import { BATCH_BYTES, cutOff, type InputOptions, type InputRecord, tooLong } from "../input.ts";
import { openSighted, readAt, readHead, type Sighting } from "./disk.ts";
import type { FileTable } from "./file-table.ts";
import { openGzipWindow } from "./gzip-window.ts";
import { isGzip } from "./names.ts";
import { beginsWith, fingerprint, PRINT_BYTES } from "./position.ts";
import { release, type TrackedFile } from "./tracked-file.ts";

const NEWLINE = 0x0a;

export interface Reading {
  records: InputRecord[];
  bytes: number;
}

/** `length` bytes from the position on, after those behind it. Undefined if the file is not what it was. */
async function readOn(file: TrackedFile, seen: Sighting, length: number): Promise<Buffer | undefined> {
  const { offset, behind, head } = file.position;
  const start = offset - behind[0];
  if (isGzip(seen.path)) {
    const fd = file.gzip ? undefined : openSighted(seen);
    if (fd !== undefined) file.gzip = openGzipWindow(fd);
    return file.gzip?.read(start, behind[0] + length);
  }
  file.fd ??= openSighted(seen);
  if (file.fd === undefined) return undefined;
  // No further than the scan saw, so that a busy file cannot keep the others waiting.
  const bytes = readAt(file.fd, start, behind[0] + Math.max(0, Math.min(length, seen.size - offset)));
  // Checked after reading: a truncation at any moment before shows.
  return beginsWith(bytes, behind) && beginsWith(readHead(file.fd, seen.path), head) ? bytes : undefined;
}

/** How much to pass over: the rest of a rejected line, a byte-order mark, or the hole that truncation can leave. */
function lead(bytes: Buffer, { offset, midLine }: TrackedFile["position"]): number {
  if (midLine) return bytes.indexOf(NEWLINE) + 1 || bytes.length;
  if (offset === 0 && bytes.toString("utf8", 0, 3) === "\ufeff") return 3;
  let zeros = 0;
  while (bytes[zeros] === 0) zeros++;
  return zeros;
}

/** The next whole lines, with the position moved past them. Undefined if the file must be found again first. */
export async function readLines(
  file: TrackedFile,
  table: FileTable,
  { lineBytes, warn }: InputOptions,
): Promise<Reading | undefined> {
  const { position, seen } = file;
  if (!seen) return undefined;
  const before = position.behind[0];
  let wanted = BATCH_BYTES;
  let read = await readOn(file, seen, wanted);
  if (read?.length === before + wanted && !read.includes(NEWLINE, before)) {
    wanted = Math.max(wanted, lineBytes + TRIM_SLACK);
    read = await readOn(file, seen, wanted);
  }
  if (!read) return undefined;
  // A gzip file can be checked only by unpacking it. If it is not the copy that it seemed, it has nothing for us.
  const bytes = read.subarray(beginsWith(read, position.behind) ? before : read.length);
  const start = lead(bytes, position);
  let end = Math.max(start, bytes.lastIndexOf(NEWLINE) + 1);
  const records: InputRecord[] = end > start ? bytes.toString("utf8", start, end - 1).split("\n") : [];
  let midLine = position.midLine && !bytes.includes(NEWLINE);
  if (end === 0 && bytes.length === wanted) {
    records.push(tooLong(bytes, lineBytes));
    [end, midLine] = [wanted, true];
  }
  if (end > 0) {
    const behind = fingerprint(read.subarray(Math.max(0, before + end - PRINT_BYTES), before + end));
    table.update(file, { offset: position.offset + end, behind, midLine, modifiedMs: seen.modifiedMs });
  }
  if (bytes.length < wanted) {
    file.drainedAt = seen.stamp;
    const damage = file.gzip?.damage;
    if (damage) warn(`cannot read all of ${seen.path}: ${causeOf(damage)}`);
    else if (position.role === "copy") {
      if (end < bytes.length) records.push(cutOff(bytes.subarray(end)));
      table.update(file, { role: "finished", modifiedMs: seen.modifiedMs });
    }
    if (position.role !== "followed") release(file);
  }
  return { records, bytes: end };
}
