import { Hono } from "hono";
import { buildInfo } from "../export/build-info.ts";
import { renderWholeText, TEXT_CONTENT_TYPE } from "../export/exposition.ts";
import type { Service } from "../pipelines/service.ts";
import { refusal } from "./auth.ts";
import { errorResponse, unknownPipeline } from "./errors.ts";
import { isRoute, splitPipelinePath } from "./pipeline-path.ts";

export interface ScrapeOptions {
  /** Served beside `/metrics`, in place of the rules' `server.path`. */
  metricsPath?: string;
  /** Leaves logtally's own metrics out. */
  hideOwnMetrics?: boolean;
}

export function createScrapeRoutes(service: Service, { metricsPath, hideOwnMetrics }: ScrapeOptions = {}): Hono {
  return new Hono().get("*", async (context, next) => {
    const { name, route } = splitPipelinePath(context.req.path);
    const pipeline = await service.registry.open(name);
    const config = pipeline?.engine.config;
    if (!isRoute(route, "/metrics") && !isRoute(route, metricsPath ?? config?.server.path ?? "/metrics")) return next();
    const refused = refusal(context.req.raw, "scrape", service, config?.auth.scrapeTokenEnv);
    if (refused) return errorResponse(401, refused);
    if (!pipeline) return errorResponse(404, unknownPipeline(name));
    const stored = await pipeline.store.read();
    const { dialect } = pipeline.engine.config;
    async function* views() {
      for await (const view of stored) if (!hideOwnMetrics || !view.spec.own) yield view;
      if (!hideOwnMetrics) yield* buildInfo(dialect);
    }
    return new Response(await renderWholeText(views()), { headers: { "Content-Type": TEXT_CONTENT_TYPE } });
  });
}
