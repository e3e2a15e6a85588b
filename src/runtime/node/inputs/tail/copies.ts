import { basename, dirname } from "node:path";
import { inodeKey, isReadable, readAt, readHead, type Sighting, sight, sightOpen, withOpen } from "./disk.ts";
import { isGzip, rotatedFrom } from "./names.ts";
import { beginsWith, fingerprint, type Position, printsOf } from "./position.ts";
import type { Survey } from "./survey.ts";
import { release, type TrackedFile } from "./tracked-file.ts";

/** gzip may round the time that it copies. */
const TIME_SLACK_MS = 1000;

export const hasBehind = (fd: number, { offset, behind }: Position): boolean =>
  beginsWith(readAt(fd, offset - behind[0], behind[0]), behind);

/** Whether rotation could give the file this name. One that was first seen as app.log.1 may become app.log.2.gz. */
export function isKin(path: string, position: Position): boolean {
  const { home } = position;
  if (basename(path).startsWith(basename(home)) || path === `${position.path}.gz`) return true;
  const origins = isGzip(path) ? [home, ...rotatedFrom(home)] : [home];
  return rotatedFrom(path).some((origin) => origins.includes(origin));
}

/** Lines written between the copy and the truncation may have been read, so a copy can be shorter than the offset. */
function isCopy(fd: number, { path, size }: Sighting, position: Position): boolean {
  return (
    beginsWith(readHead(fd, path), position.head) && (isGzip(path) || size < position.offset || hasBehind(fd, position))
  );
}

function isEarlyCopy(fd: number, { path }: Sighting, position: Position): boolean {
  const head = readHead(fd, path);
  return head.length < position.head[0] && beginsWith(head, position.firstLine);
}

/** The copy that copytruncate or gzip made of a file that is no more. */
export function findCopy(file: TrackedFile, survey: Survey): Sighting | undefined {
  const { position } = file;
  if (position.head[0] === 0) return undefined;
  const isLive = position.role === "followed" || position.role === "copy";
  const candidates = survey.list(dirname(position.home)).flatMap((path) => {
    if ((path === position.home && !isGzip(path)) || !isKin(path, position)) return [];
    const seen = sight(path);
    if (!seen || !isReadable(path)) return [];
    const owner = survey.owners.get(inodeKey(seen))?.position;
    const isOverwritten = owner?.role === "finished" && seen.modifiedMs !== owner.modifiedMs;
    return !owner || (isLive && (owner.role === "spare" || isOverwritten)) ? [seen] : [];
  });
  const passing = (test: typeof isCopy): Sighting[] =>
    candidates.filter((seen) => withOpen(seen, (fd) => test(fd, seen, position)));
  const sure = passing(isCopy);
  const copies = sure.length > 0 ? sure : passing(isEarlyCopy);
  // While gzip is at work both forms exist, and only the plain one is whole.
  const whole = copies.filter(({ path }) => !copies.some((other) => `${other.path}.gz` === path));
  const byAge = whole.sort((one, other) => one.modifiedMs - other.modifiedMs);
  const madeSince = (slack: number): Sighting | undefined =>
    byAge.find(({ modifiedMs }) => modifiedMs >= position.modifiedMs - slack);
  return madeSince(0) ?? madeSince(TIME_SLACK_MS) ?? byAge.findLast((copy) => !survey.owners.has(inodeKey(copy)));
}

export function adoptCopy(file: TrackedFile, copy: Sighting, survey: Survey): void {
  const { table } = survey;
  const { role, offset } = file.position;
  const former = survey.owners.get(inodeKey(copy));
  if (former) table.forget(former);
  const remains = file.fd === undefined ? undefined : sightOpen(file.fd, file.position.path);
  const { path, device, inode, born, modifiedMs } = copy;
  const isSpent = isGzip(path) ? remains?.isDeleted && remains.size === offset : copy.size < offset;
  const nextRole = role === "spare" ? role : role === "finished" || isSpent ? "finished" : "copy";
  release(file);
  const prints = withOpen(copy, (fd) => printsOf(readHead(fd, path)));
  table.update(file, { path, device, inode, born, modifiedMs, role: nextRole, ...prints });
  if (nextRole !== "copy") table.update(file, { offset: 0, behind: fingerprint(Buffer.alloc(0)) });
  file.drainedAt = undefined;
  survey.claim(file, copy);
}
