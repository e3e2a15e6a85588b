import { once } from "node:events";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { createApp } from "../../http/app.ts";
import type { ScrapeOptions } from "../../http/scrape-routes.ts";
import type { Service } from "../../pipelines/service.ts";

/** Longer than senders and load balancers keep a connection idle, so that none posts into one as it closes. */
const KEEP_ALIVE_MS = 125_000;

export interface ListenOptions extends ScrapeOptions {
  /** Every interface if absent. */
  host?: string;
  port: number;
}

export interface Listener {
  address: AddressInfo;
  url: string;
  /** Stops accepting, and waits for requests under way. */
  close(): Promise<void>;
}

export async function listen(service: Service, options: ListenOptions): Promise<Listener> {
  const app = createApp(service, {
    ...options,
    // The socket must outlive a refused body, or the sender never reads why.
    readBody: (context) => (context.env as HttpBindings).incoming.iterator({ destroyOnReturn: false }),
  });
  const server: Server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, getRequestListener(app.fetch));
  server.listen(options.port, options.host);
  await once(server, "listening");
  const address = server.address() as AddressInfo;
  const host = address.family === "IPv6" ? `[${address.address}]` : address.address;
  return {
    address,
    url: `http://${host}:${address.port}`,
    async close() {
      const closed = once(server.close(), "close");
      const idling = setInterval(() => server.closeIdleConnections(), 50);
      await closed;
      clearInterval(idling);
    },
  };
}
