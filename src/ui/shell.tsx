import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { api } from "./api.ts";
import { useListener, useQuery } from "./hooks.ts";
import { Icon, Logo } from "./parts/icon.tsx";
import { Empty, Pending } from "./parts/states.tsx";
import { goTo, linkTo, useRoute, VIEWS, type View } from "./route.ts";
import { hasDraft } from "./rules/draft.ts";
import { RulesView } from "./rules/view.tsx";
import type { Theme } from "./theme.ts";
import { PatternsView } from "./views/patterns.tsx";
import { PipelinesView } from "./views/pipelines.tsx";
import { VersionsView } from "./views/versions.tsx";
import { WatchView } from "./watch/view.tsx";

const TOAST_MS = 5000;

const titleOf = (view: View): string => view.charAt(0).toUpperCase() + view.slice(1);

interface ShellProps {
  theme: Theme;
  onTheme(theme: Theme): void;
  onSignOut(): void;
}

export function Shell({ theme, onTheme, onSignOut }: ShellProps): VNode {
  const { view, pipeline: named } = useRoute();
  const pipelines = useQuery(() => api.pipelines(), [view]);
  const [toast, setToast] = useState("");
  const names = pipelines.value?.map(({ name }) => name) ?? [];
  const pipeline = named ?? names.find((name) => name === "default") ?? names[0];
  const otherTheme = theme === "dark" ? "light" : "dark";

  useEffect(() => {
    document.title = [titleOf(view), pipeline, "logtally"].filter(Boolean).join(" · ");
  }, [view, pipeline]);
  useEffect(() => {
    const timer = setTimeout(() => setToast(""), TOAST_MS);
    return () => clearTimeout(timer);
  }, [toast]);
  useListener(window, "beforeunload", (event) => {
    if (names.some(hasDraft)) event.preventDefault();
  });

  function onChange(message: string): void {
    setToast(message);
    pipelines.reload();
  }

  function signOut(): void {
    if (!names.some(hasDraft) || confirm("Sign out, and lose your unsaved changes?")) onSignOut();
  }

  function content(): VNode {
    if (!pipelines.value) return <Pending query={pipelines} />;
    if (view === "patterns") return <PatternsView pipeline={names.find((name) => name === pipeline)} />;
    if (view === "pipelines" || pipeline === undefined)
      return <PipelinesView pipelines={pipelines.value} onChange={onChange} />;
    // A deleted pipeline still has its versions.
    if (view === "versions") return <VersionsView key={pipeline} pipeline={pipeline} onChange={onChange} />;
    if (!names.includes(pipeline)) {
      if (pipelines.loading) return <Pending query={pipelines} />;
      return (
        <Empty title={`There is no pipeline “${pipeline}”`}>
          <p>It may have been deleted.</p>
          <a class="button" href={linkTo("pipelines")}>
            See all pipelines
          </a>
        </Empty>
      );
    }
    if (view === "watch") return <WatchView key={pipeline} pipeline={pipeline} theme={theme} />;
    return <RulesView key={pipeline} pipeline={pipeline} onChange={onChange} />;
  }

  return (
    <>
      <header class="top">
        <Logo />
        {pipeline !== undefined && (
          <select aria-label="Pipeline" value={pipeline} onChange={(event) => goTo(view, event.currentTarget.value)}>
            {[...new Set([...names, pipeline])].map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
        <nav aria-label="Views">
          {VIEWS.map((each) => (
            <a key={each} href={linkTo(each, pipeline)} aria-current={each === view ? "page" : undefined}>
              {titleOf(each)}
            </a>
          ))}
        </nav>
        <div class="tools">
          <Icon name={otherTheme} label={`Use the ${otherTheme} theme`} onClick={() => onTheme(otherTheme)} />
          <Icon name="leave" label="Sign out" onClick={signOut} />
        </div>
      </header>
      <main>{content()}</main>
      <div role="status">{toast && <p class="toast">{toast}</p>}</div>
    </>
  );
}
