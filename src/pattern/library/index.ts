import { aws } from "./aws.ts";
import { bind } from "./bind.ts";
import { core } from "./core.ts";
import { exim } from "./exim.ts";
import { haproxy } from "./haproxy.ts";
import { httpd } from "./httpd.ts";
import { java } from "./java.ts";
import { linuxSyslog } from "./linux-syslog.ts";
import { maven } from "./maven.ts";
import { mongodb } from "./mongodb.ts";
import { postgresql } from "./postgresql.ts";
import { rails } from "./rails.ts";
import { redis } from "./redis.ts";
import { ruby } from "./ruby.ts";
import { squid } from "./squid.ts";

const sets = [
  core,
  httpd,
  haproxy,
  linuxSyslog,
  aws,
  java,
  postgresql,
  redis,
  mongodb,
  exim,
  squid,
  ruby,
  rails,
  bind,
  maven,
];

/** Alias name to grok definition, in Oniguruma's Ruby syntax. */
export const builtinPatterns: ReadonlyMap<string, string> = new Map(
  sets.flatMap((set) => Object.entries(set.patterns)),
);

/** The same names by family, for browsing. */
export const builtinSets: { name: string; description: string; names: string[] }[] = sets.map(
  ({ name, description, patterns }) => ({ name, description, names: Object.keys(patterns) }),
);
