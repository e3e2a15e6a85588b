import { DEFAULT_PIPELINE } from "../pipelines/registry.ts";

/** The default pipeline is at the root, and any pipeline at `/p/{name}`. */
export function splitPipelinePath(path: string): { name: string; route: string } {
  const [, name, route = "/"] = /^\/p\/([^/]+)(\/.*)?$/s.exec(path) ?? [];
  return name === undefined ? { name: DEFAULT_PIPELINE, route: path } : { name, route };
}

/** A final slash makes no difference. */
export function isRoute(route: string, wanted: string): boolean {
  return route === wanted || route.replace(/\/$/, "") === wanted.replace(/\/$/, "");
}
