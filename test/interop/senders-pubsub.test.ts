import { once } from "node:events";
import { createServer } from "node:http";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { PUBSUB, pubSub } from "../fixtures/senders/clouds.ts";
import { TOKENS } from "../support/client.ts";
import { startWorker } from "../support/processes.ts";

const rules = `
auth: { google_oidc: { audience: logs, service_account: push@demo.example } }
metrics: [{ type: counter, name: hits_total, match: hit }]
`;

test("the Worker checks concurrent Pub/Sub tokens against a key server", async () => {
  const { publicKey, privateKey } = await generateKeyPair("RS256");
  const keySet = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: "k1" }] });
  const keyServer = createServer((_, response) => response.end(keySet)).listen(0, "127.0.0.1");
  await once(keyServer, "listening");
  onTestFinished(() => keyServer.close());
  const env = { ...TOKENS, LOGTALLY_GOOGLE_JWKS_URL: `http://127.0.0.1:${keyServer.address().port}` };
  const { client } = await startWorker({ rules, env });

  const push = async (email, messageId) => {
    const claims = { iss: "https://accounts.google.com", aud: "logs", email, email_verified: true };
    const jwt = new SignJWT(claims).setProtectedHeader({ alg: "RS256", kid: "k1" }).setExpirationTime("1h");
    const headers = { ...PUBSUB, authorization: `Bearer ${await jwt.sign(privateKey)}` };
    return (await client.post(pubSub("hit", messageId), headers)).status;
  };
  const statuses = await Promise.all(["1", "2", "3", "3"].map((messageId) => push("push@demo.example", messageId)));
  expect(statuses).toEqual([200, 200, 200, 200]);
  expect(await push("other@demo.example", "4")).toBe(401);
  expect((await client.samples()).hits_total).toBe(3);
});
