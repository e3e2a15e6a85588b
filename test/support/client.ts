import { expect } from "vitest";
import { parseExposition } from "./exposition.ts";

export const TOKENS = {
  LOGTALLY_ADMIN_TOKEN: "admin-token",
  LOGTALLY_INGEST_TOKEN: "ingest-token",
  LOGTALLY_SCRAPE_TOKEN: "scrape-token",
};

/** One pipeline over HTTP, with the tokens above. `send(path, init)` is a fetch against any runtime. */
export function createClient(send, pipeline = "default") {
  const prefix = pipeline === "default" ? "" : `/p/${pipeline}`;
  const as =
    (token) =>
    (path, init = {}) =>
      send(path, { ...init, headers: { authorization: `Bearer ${token}`, ...init.headers } });
  const client = {
    send,
    prefix,
    admin: as(TOKENS.LOGTALLY_ADMIN_TOKEN),
    on: (other) => createClient(send, other),
    putRules: (body, headers) => client.admin(`/api/v1/pipelines/${pipeline}/config`, { method: "PUT", body, headers }),
    async setRules(body) {
      const response = await client.putRules(body);
      expect(response.status, await response.text()).toBe(200);
      return client;
    },
    post: (body, headers, route = "/webhook") =>
      as(TOKENS.LOGTALLY_INGEST_TOKEN)(prefix + route, { method: "POST", body, headers }),
    async ingest(body, headers) {
      const response = await client.post(body, headers);
      const reply = await response.json();
      expect(response.status, JSON.stringify(reply)).toBe(200);
      return reply;
    },
    scrape: (headers) => as(TOKENS.LOGTALLY_SCRAPE_TOKEN)(`${prefix}/metrics`, { headers }),
    async metrics() {
      const response = await client.scrape();
      const text = await response.text();
      expect(response.status, text).toBe(200);
      return text;
    },
    samples: async () => parseExposition(await client.metrics()).samples,
  };
  return client;
}
