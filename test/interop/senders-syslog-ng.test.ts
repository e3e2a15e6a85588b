import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { TOKENS } from "../support/client.ts";
import { freePort, scratchFolder, startProcess, startServe, until } from "../support/processes.ts";

const rules = `
input: { max_body_bytes: 50000 }
metrics:
  - { type: counter, name: lines_total, match: 'café sent' }
  - { type: counter, name: bytes_total, match: 'café sent %{INT:bytes}$', value: '{{.bytes}}' }
`;

/** syslog-ng follows a file and posts it with the destination of docs/senders.md. */
function startSyslogNg(port, options) {
  const folder = scratchFolder();
  const [log, config] = [join(folder, "app.log"), join(folder, "syslog-ng.conf")];
  writeFileSync(log, "");
  writeFileSync(
    config,
    `@version: 3.38
options { time-reopen(1); stats-freq(0); log-msg-size(200000); use-dns(no); dns-cache(no); };
log {
  source { file("${log}" flags(no-parse) follow-freq(0.1) log-iw-size(10000) log-fetch-limit(100)); };
  destination {
    http(url("http://127.0.0.1:${port}/webhook") method("POST")
      headers("Authorization: Bearer ${TOKENS.LOGTALLY_INGEST_TOKEN}") ${options});
  };
  flags(flow-control);
};
`,
  );
  const state = ["--persist-file", "--pidfile", "--control"].map((flag) => `${flag}=${join(folder, flag.slice(2))}`);
  const flags = ["--foreground", "--stderr", "--no-caps", `--cfgfile=${config}`, ...state];
  const child = startProcess("syslog-ng", flags, { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  let written = 0;
  return Object.assign(child, {
    append: (text) => appendFileSync(log, text),
    write(count) {
      appendFileSync(log, Array.from({ length: count }, () => `[app] café sent ${++written}\n`).join(""));
    },
    async expectDelivered({ client }) {
      await until(async () => child.ended || (await client.samples()).lines_total >= written);
      expect(await client.samples(), child.stderr).toMatchObject({
        lines_total: written,
        bytes_total: (written * (written + 1)) / 2,
      });
    },
  });
}

test.each([
  ["one line a request", 100, ""],
  ["batches of lines", 3000, 'body("$ISODATE $HOST $MSGHDR$MSG") batch-lines(200) batch-timeout(100)'],
  [
    "JSON arrays",
    3000,
    'body("$(format-json message=$MSG host=$HOST)") body-prefix("[") delimiter(",") body-suffix("]") batch-lines(200) batch-timeout(100)',
  ],
])("syslog-ng delivers exact totals across a restart, as %s", async (_, count, options) => {
  const place = { rules, data: scratchFolder(), port: await freePort() };
  const first = await startServe(place);
  const syslogNg = startSyslogNg(place.port, options);
  syslogNg.write(count);
  await syslogNg.expectDelivered(first);

  // Stopped under load: what is under way is answered, and the rest is sent again.
  syslogNg.write(count);
  await until(async () => (await first.client.samples()).lines_total > count);
  await first.kill("SIGTERM");
  syslogNg.write(count);
  await until(() => /connect to server|Connection refused/i.test(syslogNg.stderr));

  const second = await startServe(place);
  syslogNg.write(count);
  await syslogNg.expectDelivered(second);
  await Promise.all([syslogNg.kill(), second.kill()]);
});

test("syslog-ng gives up a batch that is too large, and goes on", async () => {
  const server = await startServe({ rules });
  const syslogNg = startSyslogNg(server.port, "");
  syslogNg.append(`${"x".repeat(60_000)}\n`);
  syslogNg.write(10);
  await syslogNg.expectDelivered(server);
  expect(syslogNg.stderr).toContain("422");
});
