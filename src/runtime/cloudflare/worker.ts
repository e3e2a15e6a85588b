import { errorResponse, temporaryFailure } from "../../http/errors.ts";
import type { Env } from "./env.ts";
import { instanceFor } from "./instance.ts";
import { tail } from "./tail.ts";

export { PipelineState } from "./pipeline-state.ts";
export { RulesCatalog } from "./rules-catalog.ts";
export { SeriesShard } from "./series-shard.ts";

const worker: ExportedHandler<Env> = {
  async fetch(request, env) {
    try {
      return await (await instanceFor(env)).app.fetch(request);
    } catch (error) {
      console.error(error);
      return errorResponse(503, temporaryFailure(error));
    }
  },
  tail,
};

export default worker;
