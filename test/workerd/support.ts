import { exports } from "cloudflare:workers";
import { createClient } from "../support/client.ts";

/** The real Worker, with its KV and Durable Objects. */
export const client = createClient((path, init) => exports.default.fetch(`https://logtally.test${path}`, init));
