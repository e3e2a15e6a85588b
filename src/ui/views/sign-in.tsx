import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { api } from "../api.ts";
import { useAction } from "../hooks.ts";
import { Logo } from "../parts/icon.tsx";
import { Failure, Notice } from "../parts/states.tsx";

export function SignIn({ expired, onToken }: { expired: boolean; onToken(token: string): void }): VNode {
  const [typed, setTyped] = useState("");
  const { busy, error, run } = useAction();
  const input = useRef<HTMLInputElement>(null);
  useEffect(() => input.current?.focus(), []);

  function submit(event: Event): void {
    event.preventDefault();
    const token = typed.trim();
    run(async () => {
      if (/[^ -~]/.test(token)) throw new Error("a token has only ASCII characters: check what was pasted");
      await api.checkToken(token);
      onToken(token);
    });
  }

  return (
    <main class="sign-in">
      <form class="card stack" onSubmit={submit}>
        <Logo />
        <div>
          <h1>Open the workbench</h1>
          <p class="muted">Write rules, try them on your logs, and watch the metrics that they make.</p>
        </div>
        {expired && !error && <Notice tone="warn">The token is no longer accepted. Your drafts are safe.</Notice>}
        <div class="field">
          <label for="token">Admin token</label>
          <input
            ref={input}
            id="token"
            type="password"
            autocomplete="current-password"
            required
            value={typed}
            onInput={(event) => setTyped(event.currentTarget.value)}
          />
          <small>
            The value of <code>LOGTALLY_ADMIN_TOKEN</code>, or the one that logtally printed when it started. It is kept
            until you close this tab.
          </small>
        </div>
        <Failure error={error} />
        <button type="submit" class="primary" disabled={busy}>
          Sign in
        </button>
      </form>
    </main>
  );
}
