import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api } from "../api.ts";
import { useAction, useQuery } from "../hooks.ts";
import { Dialog } from "../parts/dialog.tsx";
import { TextField } from "../parts/fields.tsx";
import { Failure } from "../parts/states.tsx";
import { readAliases, removeAlias, setAlias } from "./aliases.ts";
import type { EditProps } from "./draft.ts";

export function AliasDialog({ text, onText, onClose }: EditProps): VNode {
  const [{ name, definition }, setForm] = useState({ name: "", definition: "" });
  const { error, run } = useAction();
  const aliases = readAliases(text);
  const expansion = useQuery(
    async () =>
      definition && (await api.expand(definition, { ...Object.fromEntries(aliases), [name]: definition })).regex,
    [name, definition, text],
    { delayMs: 200 },
  );

  async function apply(): Promise<void> {
    onText(setAlias(text, name, definition));
    onClose();
  }

  return (
    <Dialog
      title="Your aliases"
      action={aliases.has(name) ? "Change alias" : "Add alias"}
      disabled={!name || !definition || expansion.loading || expansion.error !== undefined}
      onSubmit={() => run(apply)}
      onClose={onClose}
    >
      <p class="muted">
        Name a piece of a pattern once, then use it in any rule as <code>{"%{NAME:field}"}</code>.
      </p>
      {aliases.size > 0 && (
        <ul class="rows boxed" aria-label="Aliases">
          {[...aliases].map(([each, meaning]) => (
            <li key={each}>
              <div class="code wrap">
                <strong>{each}</strong> <span class="muted">{meaning}</span>
              </div>
              <div class="buttons">
                <button
                  type="button"
                  class="small"
                  aria-label={`Edit ${each}`}
                  onClick={() => setForm({ name: each, definition: meaning })}
                >
                  Edit
                </button>
                <button
                  type="button"
                  class="small"
                  aria-label={`Remove ${each}`}
                  onClick={() => run(async () => onText(removeAlias(text, each)))}
                >
                  Remove
                </button>
              </div>
            </li>
          ))}
        </ul>
      )}
      <TextField
        label="Name"
        placeholder="ORDER_ID"
        pattern="[\w.\-]+"
        first
        code
        value={name}
        onValue={(value) => setForm({ name: value.trim(), definition })}
      />
      <TextField
        label="Definition"
        placeholder="[A-Z]{2}-%{INT}"
        hint="A regular expression, which may use other aliases."
        code
        value={definition}
        onValue={(value) => setForm({ name, definition: value })}
      />
      <Failure error={error ?? expansion.error} />
      {expansion.value && !expansion.error && (
        <div class="field">
          <h3>With every alias expanded</h3>
          <pre class="block long">{expansion.value}</pre>
        </div>
      )}
    </Dialog>
  );
}
