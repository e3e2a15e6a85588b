import { DurableObject } from "cloudflare:workers";
import type { Manifest } from "../../metrics/manifest.ts";
import { secretsFrom } from "../../pipelines/secrets.ts";
import { nextMinute, runJobs } from "../../schedule/run-jobs.ts";
import { createSqlStateStore } from "../../store/sql/state-store.ts";
import type { BatchIdentity, CommitResult, Note, StateStatus } from "../../store/types.ts";
import type { Env } from "./env.ts";
import { openObjectDatabase } from "./object-database.ts";
import { ViewCursor } from "./view-cursor.ts";

const NAME_KEY = "pipeline";

/** One pipeline's totals and timers. */
export class PipelineState extends DurableObject<Env> {
  // The object is the pipeline, so its rows need no name.
  readonly #store = createSqlStateStore({ db: openObjectDatabase(this.ctx.storage), pipeline: "" });
  #alarmAt: number | undefined;

  async activate(pipeline: string, manifest: Manifest): Promise<void> {
    if (manifest.version <= (await this.#store.manifest()).version) return;
    this.ctx.storage.kv.put(NAME_KEY, pipeline);
    await this.#store.activate(manifest);
    await this.#wakeBy(Date.now());
  }

  async commit(data: Uint8Array, identity?: BatchIdentity): Promise<CommitResult> {
    await this.#wakeBy(nextMinute(Date.now()));
    return this.#store.append({ data, identity });
  }

  async read(): Promise<ViewCursor> {
    return new ViewCursor(await this.#store.read());
  }

  manifest(): Promise<Manifest> {
    return this.#store.manifest();
  }

  status(): Promise<StateStatus> {
    return this.#store.status();
  }

  getNote(key: string): Promise<Note | undefined> {
    return this.#store.notes.get(key);
  }

  listNotes(prefix: string): Promise<Note[]> {
    return this.#store.notes.list(prefix);
  }

  putNote(note: Note): Promise<boolean> {
    return this.#store.notes.put(note);
  }

  deleteNote(key: string): Promise<void> {
    return this.#store.notes.delete(key);
  }

  override async alarm(): Promise<void> {
    this.#alarmAt = Number.POSITIVE_INFINITY;
    const next = await runJobs({
      pipeline: this.ctx.storage.kv.get<string>(NAME_KEY) ?? "",
      store: this.#store,
      secrets: secretsFrom(this.env),
      now: Date.now,
      report: console.error,
      background: (work) => this.ctx.waitUntil(work),
    });
    if (next !== undefined) await this.#wakeBy(next);
  }

  /** Setting an alarm is billed as a write, so it is only ever moved earlier. */
  async #wakeBy(time: number): Promise<void> {
    this.#alarmAt ??= (await this.ctx.storage.getAlarm()) ?? Number.POSITIVE_INFINITY;
    if (time >= this.#alarmAt) return;
    this.#alarmAt = time;
    await this.ctx.storage.setAlarm(time);
  }
}
