import { freePort, scratchFile, scratchFolder, startProcess, until } from "../../support/processes.ts";

async function start(command, flagsFor, readyPath) {
  const address = `127.0.0.1:${await freePort()}`;
  const flags = flagsFor(address);
  const backend = {
    address,
    url: `http://${address}`,
    /** Also starts it again, on the same port and data. */
    async start() {
      backend.child = startProcess(command, flags);
      await until(async () => backend.child.ended || (await fetch(backend.url + readyPath)).ok);
      if (backend.child.ended) throw new Error(`${command} ended: ${backend.child.stderr}`);
      return backend;
    },
    stop: (signal = "SIGTERM") => backend.child.kill(signal),
    async query(query) {
      const reply = await (
        await fetch(`${backend.url}/api/v1/query?${new URLSearchParams({ query, nocache: 1 })}`)
      ).json();
      if (reply.status !== "success") throw new Error(reply.error);
      return reply.data.result;
    },
    /** The series with this job, keyed as `parseExposition` does but without the labels that say where they are from. */
    async samples(job) {
      const entries = (await backend.query(`{job="${job}"}`)).map(({ metric, value }) => {
        const { __name__: name, job: _job, instance: _instance, ...labels } = metric;
        const pairs = Object.entries(labels).map(([label, text]) => `${label}=${JSON.stringify(text)}`);
        return [pairs.length > 0 ? `${name}{${pairs.sort().join()}}` : name, Number(value[1])];
      });
      return Object.fromEntries(entries);
    },
  };
  return backend.start();
}

/** Receives remote writes, and scrapes each of `scrapes` every second. */
export function startPrometheus(scrapes = []) {
  const config = { global: { scrape_interval: "1s" }, scrape_configs: scrapes };
  return start(
    "prometheus",
    (address) => [
      `--config.file=${scratchFile("prometheus.yml", JSON.stringify(config))}`,
      `--storage.tsdb.path=${scratchFolder()}`,
      `--web.listen-address=${address}`,
      "--web.enable-remote-write-receiver",
    ],
    "/-/ready",
  );
}

export function startVictoriaMetrics() {
  return start(
    "victoria-metrics",
    (address) => [`-httpListenAddr=${address}`, `-storageDataPath=${scratchFolder()}`, "-search.latencyOffset=1s"],
    "/health",
  );
}

export function startPushgateway() {
  return start(
    "prometheus-pushgateway",
    (address) => [`--web.listen-address=${address}`, "--persistence.file="],
    "/-/ready",
  );
}
