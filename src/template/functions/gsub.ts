import { compileLocator } from "../../pattern/index.ts";
import { type Located, type Locator, OUT_OF_STEPS, PatternError } from "../../pattern/types.ts";
import type { Compiled } from "../compiled.ts";
import { bounded, cached } from "../limits.ts";
import { RenderFailure, TemplateError } from "../types.ts";
import { excerpt, requireText } from "../values.ts";
import { type Definition, preparedArgument } from "./definition.ts";

/** Literal text, or a reference to a group. One that the pattern lacks is printed as it was written. */
type Piece = string | { group: number | string; written: string };

const PIECE = /[^\\]+|\\(?:(\\)|(\d+)|k<([^>]+)>)?/g;

function parseReplacement(replacement: string): Piece[] {
  return Array.from(replacement.matchAll(PIECE), ([written, backslash, number, name]) => {
    if (written === "\\") {
      throw new TemplateError(
        `gsub: the replacement ${excerpt(replacement)} has a stray backslash`,
        "A backslash may begin \\0, \\1, \\k<name>, or \\\\ for a backslash itself.",
      );
    }
    const group = number === undefined ? name : Number(number);
    return group === undefined ? (backslash ?? written) : { group, written };
  });
}

// A template is compiled several times: to be checked, for its text, and as a condition.
const locatorOf = cached((pattern): Locator => {
  try {
    return compileLocator(pattern, { syntax: "oniguruma" });
  } catch (error) {
    if (!(error instanceof PatternError)) throw error;
    throw new TemplateError(`gsub: bad pattern ${excerpt(pattern)}: ${error.message}`, error.hint);
  }
});

function expand(piece: Piece, match: Located, text: string): string {
  if (typeof piece === "string") return piece;
  const { group, written } = piece;
  if (typeof group === "number" ? group >= match.groups.length : !match.named.has(group)) return written;
  const span = typeof group === "number" ? match.groups[group] : match.named.get(group);
  return span === undefined ? "" : text.slice(span[0], span[1]);
}

const patternArgument = preparedArgument("gsub", locatorOf);
const replacementArgument = preparedArgument("gsub", parseReplacement);

export const gsub: Definition = {
  least: 3,
  most: 3,
  usage: "TEXT PATTERN REPLACEMENT",
  cost: 100,
  compile(args) {
    const [subject, pattern, replacement] = args as [Compiled, Compiled, Compiled];
    const locator = patternArgument(pattern);
    const piecesOf = replacementArgument(replacement);
    return {
      value(scope) {
        const text = requireText(subject.value(scope), "gsub");
        const pieces = piecesOf(scope);
        const matches = locator(scope).all(text, scope.budget);
        if (matches === OUT_OF_STEPS) throw new RenderFailure(`gsub ran out of steps on ${excerpt(text)}`);
        if (matches.length === 0) return text;
        let result = "";
        let end = 0;
        for (const match of matches) {
          result += text.slice(end, match.start);
          for (const piece of pieces) result = bounded(result + expand(piece, match, text));
          end = match.end;
        }
        return bounded(result + text.slice(end));
      },
    };
  },
};
