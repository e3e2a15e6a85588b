// Shows each kind of hostile line. Usage: node bench/hostile.ts [DIRECTORY_OF_GROK_PATTERNS]
import { execFileSync } from "node:child_process";
import type { HostileReport } from "./hostile-probe.ts";
import { bundle } from "./support/bundle.ts";

export function measureHostile(node: string, patternFolder = ""): HostileReport {
  return JSON.parse(execFileSync(node, [bundle("hostile-probe.ts"), patternFolder], { encoding: "utf8" }));
}

export const worstOf = <Figure extends string, Row extends Record<Figure, number>>(rows: Row[], figure: Figure): Row =>
  rows.reduce((worst, each) => (each[figure] > worst[figure] ? each : worst));

if (import.meta.main) {
  const { lines } = measureHostile(process.execPath, process.argv[2]);
  const rows = [...Map.groupBy(lines, ({ name }) => name)].map(([name, kind]) => {
    const { ms, length } = worstOf(kind, "ms");
    const ranOutAt = kind.find(({ ranOut }) => ranOut)?.length;
    return { name, ms: Math.round(ms), length, firstMs: Math.round(worstOf(kind, "firstMs").firstMs), ranOutAt };
  });
  console.table(rows);
}
