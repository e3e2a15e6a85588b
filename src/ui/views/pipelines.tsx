import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ApiError, api, type Pipelines } from "../api.ts";
import { ago, plural } from "../format.ts";
import { useAction } from "../hooks.ts";
import { Dialog } from "../parts/dialog.tsx";
import { TextField } from "../parts/fields.tsx";
import { Empty, Failure, Notice } from "../parts/states.tsx";
import { goTo, linkTo, pipelineUrl } from "../route.ts";
import { dropDraft } from "../rules/draft.ts";

interface DialogProps {
  onChange(message: string): void;
  onClose(): void;
}

const emptyRules = (keepSamples: boolean): string =>
  `global:\n  keep_samples: ${keepSamples} # recent lines for the workbench; they may hold personal data\n\nmetrics: []\n`;

function CreateDialog({ onChange, onClose }: DialogProps): VNode {
  const [name, setName] = useState("");
  const [keepSamples, setKeepSamples] = useState(false);
  const { busy, error, run } = useAction();
  async function create(): Promise<void> {
    await api.save(name, emptyRules(keepSamples), undefined).catch((failure) => {
      throw failure instanceof ApiError && failure.status === 412 ? new Error(`“${name}” exists already`) : failure;
    });
    dropDraft(name);
    onChange(`Created ${name}`);
    goTo("rules", name);
  }
  return (
    <Dialog narrow title="New pipeline" action="Create" disabled={busy} onSubmit={() => run(create)} onClose={onClose}>
      <TextField
        label="Name"
        hint="Letters, digits, _ . and -. It becomes part of the pipeline's address."
        placeholder="checkout"
        pattern="[a-zA-Z0-9][\w.\-]{0,62}"
        required
        first
        code
        value={name}
        onValue={setName}
      />
      <label class="check">
        <input type="checkbox" checked={keepSamples} onChange={() => setKeepSamples(!keepSamples)} />
        <span>
          Keep a few recent lines
          <small>They help with writing rules. Leave this off if the logs hold personal data.</small>
        </span>
      </label>
      <Failure error={error} />
    </Dialog>
  );
}

function DeleteDialog({ name, version, onChange, onClose }: DialogProps & Pipelines[number]): VNode {
  const [typed, setTyped] = useState("");
  const { busy, error, run } = useAction();
  async function remove(): Promise<void> {
    await api.delete(name, version);
    dropDraft(name);
    onChange(`Deleted ${name}`);
    onClose();
    goTo("pipelines");
  }
  return (
    <Dialog
      narrow
      dangerous
      title={`Delete ${name}?`}
      action="Delete"
      disabled={busy || typed !== name}
      onSubmit={() => run(remove)}
      onClose={onClose}
    >
      <Notice tone="warn">Its totals and history are deleted for good, and its senders will get 404.</Notice>
      <TextField label="Type its name to confirm" first code value={typed} onValue={setTyped} />
      <Failure error={error} />
    </Dialog>
  );
}

export function PipelinesView({
  pipelines,
  onChange,
}: { pipelines: Pipelines } & Pick<DialogProps, "onChange">): VNode {
  const [dialog, setDialog] = useState<"create" | Pipelines[number]>();
  const common = { onChange, onClose: () => setDialog(undefined) };
  return (
    <div class="page stack">
      <div class="heading">
        <div>
          <h1>Pipelines</h1>
          <p class="muted">Each has its own rules, totals and address.</p>
        </div>
        <button type="button" class="primary" onClick={() => setDialog("create")}>
          New pipeline
        </button>
      </div>
      <section class="card">
        {pipelines.length === 0 && (
          <Empty title="No pipelines yet">
            <p>Create one, paste a few log lines, and logtally will suggest its first rules.</p>
          </Empty>
        )}
        <ul class="rows">
          {pipelines.map((pipeline) => (
            <li key={pipeline.name}>
              <div>
                <a class="name" href={linkTo("rules", pipeline.name)}>
                  {pipeline.name}
                </a>
                <p class="muted">
                  {plural(pipeline.metrics, "metric")} · version {pipeline.version}, saved {ago(pipeline.savedAt)}
                </p>
              </div>
              <code class="muted address">{pipelineUrl(pipeline.name)}webhook</code>
              <div class="buttons">
                <a class="button" href={linkTo("watch", pipeline.name)} aria-label={`Watch ${pipeline.name}`}>
                  Watch
                </a>
                <button type="button" aria-label={`Delete ${pipeline.name}`} onClick={() => setDialog(pipeline)}>
                  Delete
                </button>
              </div>
            </li>
          ))}
        </ul>
      </section>
      {dialog === "create" ? <CreateDialog {...common} /> : dialog && <DeleteDialog {...dialog} {...common} />}
    </div>
  );
}
