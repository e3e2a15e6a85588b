import { expect } from "vitest";
import { createTestApp } from "../support/app.ts";

export const COUNTER = `metrics:
  - type: counter
    name: logins_total
    match: 'login %{USER:user}'
    labels: { user: '{{.user}}' }
`;

/** The app, with `call(method, path, json, headers)` for its admin API and `ok`, which expects 200 and gives the JSON. */
export function createAdmin(options) {
  const test = createTestApp(options);
  const call = (method, path, body, headers) =>
    test.client.admin(`/api/v1${path}`, { method, headers, body: body && JSON.stringify(body) });
  async function ok(...request) {
    const response = await call(...request);
    const reply = await response.json();
    expect(response.status, JSON.stringify(reply)).toBe(200);
    return reply;
  }
  return { ...test, call, ok };
}
