import { Ajv2020 } from "ajv/dist/2020.js";
import { expect, it } from "vitest";
import { COUNTER, createAdmin } from "./support.ts";

const { app, client, ok, call } = createAdmin();
const document = await ok("GET", "/openapi.json");
const described = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
);

const RULES = `keep_samples: true
parsers: [{ name: timed, match: 'took %{WORD:ms}' }]
remote_write: { url: 'http://127.0.0.1:9/write' }
${COUNTER}  - { type: histogram, name: took, from: timed, value: '{{.ms}}' }
`;
const LINES = "login ann\ntook 3\ntook long\nlogout";

it("describes exactly the admin routes that are mounted", () => {
  const mounted = app.routes
    .filter(({ method, path }) => method !== "ALL" && path.startsWith("/api/"))
    .map(({ method, path }) => `${method} ${path.replace(/:(\w+)/g, "{$1}")}`);
  expect(described.toSorted()).toEqual([...new Set(mounted)].sort());
});

it.each(described)("%s needs the admin token", async (route) => {
  const [method, path] = route.split(" ");
  const headers = { authorization: "Bearer ingest-token" };
  expect((await app.request(path.replace(/\{\w+\}/g, "1"), { method, headers })).status).toBe(401);
});

it("has schemas that real requests and replies fit", async () => {
  await (await client.setRules(RULES)).ingest(LINES);
  const ajv = new Ajv2020({ strict: false });
  const misfits = (content, value) => {
    const fits = ajv.validate({ ...content["application/json"].schema, components: document.components }, value);
    return fits ? [] : ajv.errors;
  };
  const exchanges = [
    [200, "GET", "/pipelines"],
    [200, "POST", "/pipelines/{name}/plan", { config: COUNTER.replace("user:", "who:") }],
    [200, "GET", "/pipelines/{name}/versions"],
    [200, "GET", "/pipelines/{name}/versions/{version}"],
    [200, "GET", "/pipelines/{name}/status"],
    [200, "GET", "/pipelines/{name}/samples"],
    [200, "GET", "/pipelines/{name}/history"],
    [200, "POST", "/test", { config: RULES, input: LINES }],
    [422, "POST", "/test", { config: "metrics: [{}]", input: "" }],
    [200, "POST", "/validate", { config: RULES }],
    [200, "POST", "/suggest", { input: LINES }],
    [200, "GET", "/patterns"],
    [200, "POST", "/patterns/expand", { pattern: "%{INT:n}" }],
    [200, "GET", "/config.schema.json"],
    [200, "PUT", "/pipelines/{name}/config", { metrics: [] }],
    [412, "POST", "/pipelines/{name}/rollback", { version: 1 }, { "if-match": '"1"' }],
    [200, "POST", "/pipelines/{name}/rollback", { version: 1 }],
    [200, "DELETE", "/pipelines/{name}"],
    [404, "GET", "/pipelines/{name}/status"],
  ];
  for (const [status, method, path, body, headers] of exchanges) {
    const { requestBody, responses } = document.paths[`/api/v1${path}`][method.toLowerCase()];
    const response = await call(method, path.replace("{name}", "default").replace("{version}", "1"), body, headers);
    expect(response.status, path).toBe(status);
    expect(misfits(responses[status].content, await response.json()), path).toEqual([]);
    if (requestBody?.content["application/json"]) expect(misfits(requestBody.content, body), path).toEqual([]);
  }
  expect(misfits(document.paths["/api/v1/pipelines"].get.responses[200].content, { pipelines: [{}] })).not.toEqual([]);
});
