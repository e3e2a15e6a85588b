import type { AddressInfo } from "node:net";
import { causeOf, codeOf, SetupError } from "./system-error.ts";

export interface Address {
  /** Every interface if absent. */
  host?: string;
  port: number;
}

export function parseAddress(text: string): Address {
  const [, host, port] = /^(?:\[?(.*?)\]?:)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new SetupError(`"${text}" is not an address: write HOST:PORT, such as 127.0.0.1:9144`);
  return { host: host || undefined, port: Number(port) };
}

export function formatAddress({ address, port }: Pick<AddressInfo, "address" | "port">): string {
  return `${address.includes(":") ? `[${address}]` : address}:${port}`;
}

export function cannotListen({ host, port }: Address, error: unknown): SetupError {
  if (codeOf(error) === "EADDRINUSE")
    return new SetupError(`port ${port} is already in use: stop what listens there, or choose another port`);
  return new SetupError(`cannot listen on ${formatAddress({ address: host ?? "", port })}: ${causeOf(error)}`);
}
