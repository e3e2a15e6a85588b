import { Hono } from "hono";
import type { Service } from "../../pipelines/service.ts";
import { refusal } from "../auth.ts";
import { errorResponse } from "../errors.ts";
import { createConfigRoutes } from "./config-routes.ts";
import { createTrialRoutes } from "./trial-routes.ts";

/** Everything under `/api/v1`. */
export function createAdminRoutes(service: Service): Hono {
  const routes = new Hono();
  routes.use(async (context, next) => {
    const refused = refusal(context.req.raw, "admin", service);
    if (refused) return errorResponse(401, refused);
    await next();
    context.header("Cache-Control", "no-store");
    context.header("X-Content-Type-Options", "nosniff");
    return undefined;
  });
  routes.route("/", createConfigRoutes(service));
  routes.route("/", createTrialRoutes(service));
  return routes;
}
