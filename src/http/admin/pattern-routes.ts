import { Hono } from "hono";
import { PatternError } from "../../pattern/index.ts";
import { describePattern, searchPatterns } from "../../workbench/patterns.ts";
import { expansionRequest, suggestionRequest } from "../../workbench/schemas/patterns.ts";
import { errorResponse } from "../errors.ts";
import { readJsonBody } from "./body.ts";

export function createPatternRoutes(): Hono {
  const routes = new Hono();

  routes.get("/patterns", (context) => Response.json(searchPatterns(context.req.query("q") ?? "")));

  routes.post("/patterns/expand", async (context) => {
    const { pattern, aliases = {} } = await readJsonBody(context.req.raw, expansionRequest);
    try {
      return Response.json(describePattern(pattern, aliases));
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      return errorResponse(422, error.hint ? `${error.message}. ${error.hint}` : error.message);
    }
  });

  routes.post("/suggest", async (context) => {
    const { input } = await readJsonBody(context.req.raw, suggestionRequest);
    // Loading it compiles many Unicode expressions, which a cold start for ingest should not pay for.
    const { suggestPattern } = await import("../../suggest/index.ts");
    return Response.json(suggestPattern([input]));
  });

  return routes;
}
