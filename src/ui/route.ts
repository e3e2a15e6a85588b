import { useState } from "preact/hooks";
import { ROOT } from "./api.ts";
import { useListener } from "./hooks.ts";

export const VIEWS = ["rules", "watch", "versions", "patterns", "pipelines"] as const;
export type View = (typeof VIEWS)[number];

export interface Route {
  view: View;
  pipeline: string | undefined;
}

export const linkTo = (view: View, pipeline?: string): string => `#/${view}${pipeline ? `/${pipeline}` : ""}`;

export function goTo(view: View, pipeline?: string): void {
  location.hash = linkTo(view, pipeline);
}

function currentRoute(): Route {
  const [, view, pipeline] = location.hash.split("/");
  return { view: VIEWS.find((each) => each === view) ?? "rules", pipeline: pipeline || undefined };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useListener(window, "hashchange", () => setRoute(currentRoute()));
  return route;
}

/** Where a pipeline's own routes are, with a final slash. */
export const pipelineUrl = (pipeline: string): string => (pipeline === "default" ? ROOT : `${ROOT}p/${pipeline}/`);
