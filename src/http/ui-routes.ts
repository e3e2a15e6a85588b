import { gunzipSync } from "node:zlib";
import { Hono } from "hono";
import { HTTPException } from "hono/http-exception";
import { decodeBase64 } from "../bytes/base64.ts";
import { PIPELINE_NAME } from "../pipelines/registry.ts";

const TYPES: Record<string, string> = { js: "text/javascript", css: "text/css", svg: "image/svg+xml" };

const GUARDS = { "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer" };

/** The nonce is for the styles that CodeMirror adds. Trusted Types forbid turning any string into markup. */
const policy = (nonce: string): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join("; ");

/** Loaded on first use, so that a cold start for ingest does not pay for it. */
async function loadAssets(): Promise<{ digest: string; gzipped: Map<string, string> }> {
  try {
    return await import("../ui/generated/assets.ts");
  } catch (cause) {
    throw new HTTPException(503, { message: "the workbench is not built: run npm run build:ui", cause });
  }
}

/** Every address in it is relative, so that it works behind a path prefix. */
async function page(folder: string): Promise<Response> {
  const { digest } = await loadAssets();
  const nonce = crypto.randomUUID();
  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>logtally</title>
<link rel="icon" href="${folder}icon.svg?v=${digest}">
<link rel="stylesheet" href="${folder}app.css?v=${digest}">
<script type="module" nonce="${nonce}" src="${folder}app.js?v=${digest}"></script>
<div id="app"></div>
<noscript>The workbench needs JavaScript.</noscript>
</html>
`;
  const headers = { "Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": policy(nonce) };
  return new Response(html, { headers: { ...headers, ...GUARDS, "Cache-Control": "no-store" } });
}

/** The workbench's files hold no data, so they need no token. The page asks for one. */
export function createUiRoutes(): Hono {
  const routes = new Hono();
  routes.get("/ui", () => page("ui/"));
  routes.get("/ui/", () => page(""));
  routes.get("/p/:name/ui", (context) => {
    const name = context.req.param("name");
    return PIPELINE_NAME.test(name) ? context.redirect(`../../ui#/rules/${name}`) : context.notFound();
  });
  routes.get("/ui/:file", async (context) => {
    const file = context.req.param("file");
    const { digest, gzipped } = await loadAssets();
    const packed = gzipped.get(file);
    if (packed === undefined) return context.notFound();
    const bytes = gunzipSync(decodeBase64(packed));
    const headers = {
      ...GUARDS,
      "Content-Type": `${TYPES[file.split(".").at(-1) ?? ""]}; charset=utf-8`,
      // During a deploy, a page from one release may ask another for its files.
      "Cache-Control": context.req.query("v") === digest ? "public, max-age=31536000, immutable" : "no-store",
    };
    return new Response(bytes, { headers });
  });
  return routes;
}
