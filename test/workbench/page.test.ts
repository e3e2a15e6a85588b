import { expect, it } from "vitest";
import { createTestApp } from "../support/app.ts";

const { app } = createTestApp();

it.each(["/ui", "/ui/"])("serves %s and its files without a token, at addresses that keep a prefix", async (path) => {
  const html = await (await app.request(path)).text();
  const urls = [...html.matchAll(/(?:src|href)="([^"]+)"/g)].map(
    ([, url]) => new URL(url, `http://localhost/stage${path}`),
  );
  expect(urls.map(({ pathname }) => pathname)).toEqual(["/stage/ui/icon.svg", "/stage/ui/app.css", "/stage/ui/app.js"]);
  for (const { pathname, search } of urls) {
    const response = await app.request(pathname.replace("/stage", "") + search);
    expect([response.status, response.headers.get("cache-control")]).toEqual([
      200,
      expect.stringContaining("immutable"),
    ]);
    expect((await response.text()).length).toBeGreaterThan(100);
  }
});

it("has a strict policy, with a new nonce each time", async () => {
  const policy = async () => (await app.request("/ui")).headers.get("content-security-policy");
  expect(await policy()).toMatch(/^default-src 'none'; script-src 'self';/);
  expect(await policy()).not.toMatch(/unsafe|\*|https?:/);
  expect(await policy()).not.toBe(await policy());
});

it("lets nothing cache a file under another release's address", async () => {
  expect((await app.request("/ui/app.js?v=old")).headers.get("cache-control")).toBe("no-store");
  expect((await app.request("/ui/constructor")).status).toBe(404);
});

it("leads from a pipeline's address to its rules", async () => {
  const location = (await app.request("/p/shop/ui")).headers.get("location");
  expect(new URL(location, "http://localhost/stage/p/shop/ui").href).toBe("http://localhost/stage/ui#/rules/shop");
});
