import { TEXT_CONTENT_TYPE } from "./exposition.ts";
import { OPEN_METRICS_CONTENT_TYPE } from "./open-metrics.ts";

/** All of our names are classic ones, which these schemes leave alone. `dots` doubles underscores. */
const ESCAPING_SCHEMES = new Set(["allow-utf-8", "underscores", "values"]);

interface Preference {
  value: string;
  parameters: Map<string, string>;
  quality: number;
}

/** The entries of an Accept or Accept-Encoding header, best first. */
function preferences(header: string | null): Preference[] {
  return (header ?? "")
    .toLowerCase()
    .split(",")
    .map((entry) => {
      const [value = "", ...rest] = entry.split(";");
      const pairs = rest.map((pair) => pair.split("=").map((part) => part.replaceAll('"', "").trim()));
      const parameters = new Map(pairs.map(([name = "", text = ""]) => [name, text]));
      return { value: value.trim(), parameters, quality: Number(parameters.get("q") ?? 1) || 0 };
    })
    .sort((left, right) => right.quality - left.quality);
}

export function chooseFormat(accept: string | null): { openMetrics: boolean; contentType: string } {
  for (const { value, parameters, quality } of preferences(accept)) {
    const version = parameters.get("version");
    if (quality <= 0 || value === "*/*" || value === "text/*") break;
    if (value === "text/plain" && (version ?? "0.0.4") === "0.0.4") break;
    if (value !== "application/openmetrics-text" || (version ?? "1.0.0") !== "1.0.0") continue;
    const asked = parameters.get("escaping");
    const escaping = asked === undefined ? "" : `; escaping=${ESCAPING_SCHEMES.has(asked) ? asked : "underscores"}`;
    return { openMetrics: true, contentType: OPEN_METRICS_CONTENT_TYPE + escaping };
  }
  return { openMetrics: false, contentType: TEXT_CONTENT_TYPE };
}

export function acceptsGzip(acceptEncoding: string | null): boolean {
  const all = preferences(acceptEncoding);
  const qualityOf = (coding: string): number | undefined => all.find(({ value }) => value === coding)?.quality;
  const gzip = qualityOf("gzip") ?? qualityOf("*") ?? 0;
  return gzip > 0 && gzip >= (qualityOf("identity") ?? 0);
}
