import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const oniguruma = require("vscode-oniguruma");
await oniguruma.loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));

// The package declares these as const enums, which leave nothing behind at run time.
const RUBY_SYNTAX = 10;
const CAPTURE_UNNAMED_GROUPS = 10;

export const GAVE_UP = Symbol("Oniguruma reached its retry limit");

/** Outside ASCII, the wrapper cannot tell a group that took no part from an empty one at the end of the text. */
export const isAscii = (text) => /^[\t-~]*$/.test(text);

/** Reads a pattern file without the project's own parser, so that the reference does not depend on it. */
export function readDefinitions(text) {
  return [...text.matchAll(/^(\w+) (.*)$/gm)].map(([, name, definition]) => [name, definition]);
}

export function expand(pattern, definitions) {
  return pattern.replace(/%\{(\w+)(?::(\w+))?(?::\w+)?\}/g, (_, name, field) => {
    if (!definitions.has(name)) throw new Error(`${name} is not defined`);
    return `(?${field ? `<${field}>` : ":"}${expand(definitions.get(name), definitions)})`;
  });
}

/** Real Oniguruma. `match` gives every named group in order, as [name, start, end], or [name] if it took no part. */
export function compileReference(pattern, definitions) {
  const names = [];
  // The wrapper reports groups by number only, so the named ones become the only numbered ones.
  const numbered = expand(pattern, definitions).replace(
    /\\.|\[(?:\\.|\[\[:\w+:\]\]|\[:\w+:\]|[^\]])+\]|\(\?<(\w+)>|\((?!\?)/g,
    (token, name) => {
      if (name) names.push(name);
      return name ? "(" : token === "(" ? "(?:" : token;
    },
  );
  // The last choice always matches, which tells a miss from a search that was abandoned.
  const scanner = new oniguruma.OnigScanner([`(?:${numbered})|\\z`], {
    syntax: RUBY_SYNTAX,
    options: [CAPTURE_UNNAMED_GROUPS],
  });
  return {
    names,
    dispose: () => scanner.dispose(),
    match(text) {
      const found = scanner.findNextMatchSync(text, 0);
      if (!found) return GAVE_UP;
      const lastStart = isAscii(text) ? text.length : text.length - 1;
      return names.map((name, index) => {
        const { start, end } = found.captureIndices[index + 1];
        return start > lastStart ? [name] : [name, start, end];
      });
    },
  };
}
