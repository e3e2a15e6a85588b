import { nearest } from "../text/nearest.ts";
import { createLibrary } from "./definitions.ts";
import { ALIAS, type Parsed, parse } from "./syntax/parser.ts";
import { type Flags, NO_FLAGS } from "./syntax/reader.ts";
import type { Node } from "./tree.ts";
import { PatternError, type PatternLibrary, type PatternOptions } from "./types.ts";

const BUILT_IN = createLibrary([]);
const MAX_DISPLAYED = 1_000_000;

/** Parsed definitions by name and by the flags that they inherit. */
const parsedByLibrary = new WeakMap<PatternLibrary, Map<string, Node>>();

function definitionOf(name: string, library: PatternLibrary, chain: readonly string[]): string {
  if (chain.includes(name)) {
    const cycle = [...chain.slice(chain.indexOf(name)), name].join(" -> ");
    throw new PatternError(`patterns refer to each other in a cycle: ${cycle}`, "Write one of the links out in full.");
  }
  const definition = library.get(name);
  if (definition !== undefined) return definition;
  const meant = nearest(name, library.names());
  throw new PatternError(
    `unknown pattern %{${name}}${chain.length > 0 ? `, used by ${chain.join(" -> ")}` : ""}`,
    meant ? `Did you mean %{${meant}}?` : "Define it under grok_patterns, or import the file that defines it.",
  );
}

/** Parses a pattern in any syntax. An alias becomes the tree of its definition. */
export function parsePattern(source: string, { syntax, library = BUILT_IN }: PatternOptions): Parsed {
  if (syntax !== "grok") return parse(source, { re2: syntax === "re2", flags: NO_FLAGS, depth: 0 });
  const parsed = parsedByLibrary.get(library) ?? new Map<string, Node>();
  parsedByLibrary.set(library, parsed);
  const chain: string[] = [];

  function alias(name: string, flags: Flags, depth: number): Node {
    const key = flags === NO_FLAGS ? name : `${name} ${Object.values(flags)}`;
    let node = parsed.get(key);
    if (!node) {
      const definition = definitionOf(name, library, chain);
      chain.push(name);
      node = parse(definition, { re2: false, flags, depth, definitionOf: name, alias }).root;
      chain.pop();
      parsed.set(key, node);
    }
    return node;
  }

  return parse(source, { re2: false, flags: NO_FLAGS, depth: 0, alias });
}

/** A grok pattern as one regular expression, for display. Throws `PatternError` where compiling would. */
export function expandPattern(source: string, library: PatternLibrary = BUILT_IN): string {
  parsePattern(source, { syntax: "grok", library });
  const escapeOrAlias = new RegExp(`\\\\.|${ALIAS.source}`, "gs");
  let length = 0;
  const expand = (text: string, chain: readonly string[]): string =>
    text.replace(escapeOrAlias, (whole, name: string | undefined, field: string | undefined) => {
      // The pattern parsed, so what cannot be expanded stands in a comment or a class.
      const definition = name === undefined || chain.includes(name) ? undefined : library.get(name);
      if (definition === undefined || length > MAX_DISPLAYED) return whole;
      length += definition.length + 4;
      return `(?${field ? `<${field}>` : ":"}${expand(definition, [...chain, name as string])})`;
    });
  return expand(source, []);
}
