import type { Dialect } from "../config/types.ts";
import { ownFamily } from "../metrics/own.ts";
import { seriesKey } from "../metrics/series-key.ts";
import { type FamilyView, gaugeView } from "../metrics/view.ts";
import { VERSION } from "../version.ts";

/** Under the names that each exporter's dashboards look for, and ours. */
export function buildInfo(dialect: Dialect): FamilyView[] {
  const programs = ["logtally", "grok_exporter", ...(dialect === "stream_exporter" ? ["stream_exporter"] : [])];
  return programs.map((program) =>
    gaugeView(
      ownFamily("gauge", `${program}_build_info`, ["version"], "Always 1, labelled with logtally's version."),
      [seriesKey([VERSION])],
      [1],
    ),
  );
}
