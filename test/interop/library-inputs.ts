import { toOnigurumaAst } from "oniguruma-parser";

const ASCII = Array.from({ length: 95 }, (_, index) => String.fromCharCode(32 + index));
const ALPHABET = [...ASCII, "\t", "\n", "ä", "é", "٣", "\u00a0"];
const SEPARATORS = [...` .:-/0159af"\\`];
const SETS = { digit: /\d/, hex: /[\da-f]/i, space: /\s/, word: /[\wäé]/, dot: /./, posix: /[\da-zäé]/i };

/** Seeded strings that a regex is likely to match, and damaged copies of them. */
export function createInputs(seed) {
  let state = seed >>> 0;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (items) => items[below(items.length)];
  const members = new WeakMap();

  function holds(node, character) {
    const code = character.codePointAt(0);
    if (node.type === "Character") return code === node.value;
    if (node.type === "CharacterClassRange") return code >= node.min.value && code <= node.max.value;
    const inside = node.body ? node.body.some((item) => holds(item, character)) : SETS[node.kind].test(character);
    return inside !== Boolean(node.negate);
  }

  function generate(node) {
    switch (node.type) {
      case "Regex":
      case "Group":
      case "CapturingGroup":
        return pick(node.body).body.map(generate).join("");
      case "Quantifier": {
        const spread = Math.min(node.max - node.min, node.max < 8 ? 7 : 4);
        // Now and then a bounded repeat is tried at its limit, or one past it.
        const count =
          node.max > 1 && node.max < 64 && below(40) === 0 ? node.max + below(2) : node.min + below(spread + 1);
        return Array.from({ length: count }, () => generate(node.body)).join("");
      }
      case "Character":
        return String.fromCodePoint(node.value);
      case "CharacterClass":
      case "CharacterSet":
        if (!members.has(node))
          members.set(
            node,
            ALPHABET.filter((character) => holds(node, character)),
          );
        return pick(members.get(node));
      default:
        return "";
    }
  }

  function mutate(text) {
    const at = below(text.length + 1);
    const [head, tail] = [text.slice(0, at), text.slice(at)];
    const character = pick(below(2) ? ALPHABET : SEPARATORS);
    const changed = pick([
      () => head + character + tail,
      () => head + character + tail.slice(1),
      () => head + tail.slice(1 + below(3)),
      () => head + tail.slice(0, 1 + below(6)) + tail,
      () => head + tail.replace(/\d/, String(below(10))),
      () => head + tail.replace(/ \S+/, pick(["", " -", "  "])),
      () => text + character,
      () => head,
      () => tail,
    ])();
    return below(3) === 0 ? mutate(changed) : changed;
  }

  return {
    mutate,
    generatorFor(regex) {
      const tree = toOnigurumaAst(regex);
      return () => generate(tree);
    },
    /** Every character in one position, which finds a class that is off by a single member. */
    sweep(text) {
      const at = below(text.length);
      return ALPHABET.map((character) => text.slice(0, at) + character + text.slice(at + 1));
    },
  };
}
