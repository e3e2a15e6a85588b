import { strengthOf } from "./reject/literals.ts";
import { createWordFinder } from "./reject/word-finder.ts";
import type { Pattern, Prefilter, Requirement } from "./types.ts";

/** Fewer patterns than this reject a line sooner by themselves. */
const MIN_PATTERNS = 3;
/** Bounds the finder's table. Patterns beyond it are always candidates. */
const MAX_CHARACTERS = 20_000;

const keyOf = ({ anyOf }: Requirement): string => anyOf.join("\n");

/** For each pattern, the requirement that best tells it from the others: a long one that few of them share. */
function chooseRequirements(patterns: readonly Pattern[]): (Requirement | undefined)[] {
  const distinct = patterns.map((pattern) => new Map(pattern.requirements().map((each) => [keyOf(each), each])));
  const sharers = new Map<string, number>();
  for (const own of distinct) for (const key of own.keys()) sharers.set(key, (sharers.get(key) ?? 0) + 1);
  return distinct.map((own) => {
    let best: Requirement | undefined;
    let bestScore = 0;
    for (const [key, requirement] of own) {
      const score = strengthOf(requirement) ** 2 / (sharers.get(key) as number);
      if (score > bestScore) [best, bestScore] = [requirement, score];
    }
    return best;
  });
}

export function createPrefilter(patterns: readonly Pattern[]): Prefilter {
  const candidates = new Uint8Array(patterns.length).fill(1);
  if (patterns.length < MIN_PATTERNS) return { scan: () => candidates };

  const unfiltered = new Uint8Array(patterns.length);
  let markFound: ((text: string, marks: Uint8Array) => void) | undefined;

  function prepare(): (text: string, marks: Uint8Array) => void {
    const words: [word: string, mark: number][] = [];
    let characters = 0;
    for (const [index, requirement] of chooseRequirements(patterns).entries()) {
      characters += requirement ? keyOf(requirement).length : 0;
      if (!requirement || characters > MAX_CHARACTERS) unfiltered[index] = 1;
      else for (const word of requirement.anyOf) words.push([word, index]);
    }
    return createWordFinder(words);
  }

  return {
    scan(text) {
      markFound ??= prepare();
      candidates.set(unfiltered);
      markFound(text, candidates);
      return candidates;
    },
  };
}
