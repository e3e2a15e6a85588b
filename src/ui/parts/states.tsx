import type { ComponentChildren, VNode } from "preact";
import { ApiError } from "../api.ts";
import { sentence } from "../format.ts";
import type { Query } from "../hooks.ts";

export type Tone = "good" | "warn" | "bad" | "info" | "plain";

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Notice({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "bad" ? "alert" : undefined}>
      {children}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <h3>{title}</h3>
      {children}
    </div>
  );
}

export function Failure({ error, onRetry }: { error: Error | undefined; onRetry?(): void }): VNode | null {
  if (!error) return null;
  const problems = error instanceof ApiError ? error.errors : [];
  return (
    <Notice tone="bad">
      <div>
        {problems.length === 0 && <p>{sentence(error.message)}</p>}
        {problems.slice(0, 10).map(({ line, message, hint }) => (
          <p key={`${line} ${message}`}>
            Line {line}: {sentence(message)} {hint && sentence(hint)}
          </p>
        ))}
      </div>
      {onRetry && problems.length === 0 && (
        <button type="button" onClick={onRetry}>
          Try again
        </button>
      )}
    </Notice>
  );
}

/** Stands in for a query that has no value yet. */
export function Pending({ query }: { query: Query<unknown> }): VNode {
  if (query.error && !query.loading) return <Failure error={query.error} onRetry={query.reload} />;
  return <p class="pending">Loading…</p>;
}
