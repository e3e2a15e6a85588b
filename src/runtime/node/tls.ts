import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { createSecureContext, type SecureContextOptions, type TLSSocket } from "node:tls";
import type { ServerConfig } from "../../config/types.ts";
import { causeOf, SetupError } from "./system-error.ts";

const SELF_SIGNED_FOR_MS = 10 * 365 * 86_400_000;

export interface TlsSettings {
  credentials: SecureContextOptions;
  isSelfSigned: boolean;
  requestCert: boolean;
  rejectUnauthorized: boolean;
  /** For the two of Go's modes that Node has no option for. */
  admits(socket: TLSSocket): boolean;
}

function readPem(key: string, path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    throw new SetupError(`cannot read server.${key} ${path}: ${causeOf(error)}`);
  }
}

async function selfSigned(): Promise<SecureContextOptions> {
  const { generate } = await import("selfsigned");
  const names = [...new Set(["localhost", hostname()])].map((value) => ({ type: 2 as const, value }));
  const { cert, private: key } = await generate([{ name: "commonName", value: "logtally" }], {
    keyType: "ec",
    algorithm: "sha256",
    notAfterDate: new Date(Date.now() + SELF_SIGNED_FOR_MS),
    extensions: [{ name: "subjectAltName", altNames: [...names, { type: 7, ip: "127.0.0.1" }] }],
  });
  return { cert, key };
}

/** Undefined for plain HTTP. */
export async function loadTls(server: ServerConfig): Promise<TlsSettings | undefined> {
  if (server.protocol !== "https") return undefined;
  const { cert, key, clientCa } = server;
  const own = cert && key ? { cert: readPem("cert", cert), key: readPem("key", key) } : undefined;
  const ca = clientCa === undefined ? undefined : readPem("client_ca", clientCa);
  const credentials = { ...(own ?? (await selfSigned())), ca };
  try {
    createSecureContext(credentials);
  } catch (error) {
    throw new SetupError(`${cert} and ${key} are not a certificate and its key, in PEM: ${causeOf(error)}`);
  }
  try {
    if (ca) new X509Certificate(ca);
  } catch {
    throw new SetupError(`server.client_ca ${clientCa} holds no certificate in PEM`);
  }
  const mode = server.clientAuth ?? (ca ? "RequireAndVerifyClientCert" : "NoClientCert");
  return {
    credentials,
    isSelfSigned: !own,
    requestCert: mode !== "NoClientCert",
    rejectUnauthorized: mode === "RequireAndVerifyClientCert",
    admits(socket) {
      if (mode === "RequireAnyClientCert") return socket.getPeerX509Certificate() !== undefined;
      return mode !== "VerifyClientCertIfGiven" || socket.authorized || !socket.getPeerX509Certificate();
    },
  };
}
