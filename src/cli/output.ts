import { renderText } from "../export/exposition.ts";
import type { FamilyView } from "../metrics/view.ts";

/** Resolves once the text has left this process, so that exiting cuts nothing off. */
export function print(text: string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(text, () => resolve()));
}

export async function printMetrics(views: AsyncIterable<FamilyView> | Iterable<FamilyView>): Promise<void> {
  for await (const piece of renderText(views)) await print(piece);
}
