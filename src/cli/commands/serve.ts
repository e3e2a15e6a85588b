import { once } from "node:events";
import { DEFAULT_PIPELINE } from "../../pipelines/registry.ts";
import { createService } from "../../pipelines/service.ts";
import { localSecrets, openRoutesWarning } from "../../runtime/node/admin-token.ts";
import { listen } from "../../runtime/node/server.ts";
import { createTimers } from "../../runtime/node/timers.ts";
import { loadRules } from "../load-rules.ts";
import { openStorage, type StorageFlags } from "../open-storage.ts";
import { UsageError } from "../usage-error.ts";

export interface ServeFlags extends StorageFlags {
  config: string;
  listen?: string;
}

function parseAddress(text: string): { host?: string; port: number } {
  const [, host, port] = /^(?:\[?(.*?)\]?:)?(\d{1,5})$/.exec(text) ?? [];
  if (port === undefined || Number(port) > 65_535)
    throw new UsageError(`"${text}" is not an address: write HOST:PORT, such as 127.0.0.1:9144`);
  return { host: host || undefined, port: Number(port) };
}

export async function serve(flags: ServeFlags): Promise<void> {
  const { source, config, digest, sameImports } = loadRules(flags.config);
  const address = flags.listen
    ? parseAddress(flags.listen)
    : { host: config.server.host, port: config.server.port ?? 9144 };
  const { secrets, generatedAdminToken } = localSecrets(process.env);
  const storage = await openStorage(flags);
  const timers = createTimers(storage, secrets, console.error);
  const service = createService({ storage: timers.storage, secrets, open: true, readImport: sameImports });
  // An unchanged file does not undo what was saved through the API since, which would drop those metrics' totals.
  const { rules } = await service.publish(DEFAULT_PIPELINE, {
    source,
    config,
    origin: "file",
    fileDigest: digest,
    allow: (current) => current?.fileDigest !== digest || current.origin === "file" || !current.config,
  });
  if (rules?.origin !== "file")
    console.error(
      `using version ${rules?.version} of the rules, saved through the API after ${flags.config} last changed`,
    );
  await timers.start();
  const listener = await listen(service, address);
  const warning = openRoutesWarning(listener.address.address, secrets);
  if (warning) console.error(warning);
  if (generatedAdminToken) console.log(`Admin token for this run: ${generatedAdminToken}`);
  console.log(`logtally is listening on ${listener.url}`);
  await Promise.race([once(process, "SIGTERM"), once(process, "SIGINT")]);
  await listener.close();
  await timers.stop();
  await storage.close();
}
