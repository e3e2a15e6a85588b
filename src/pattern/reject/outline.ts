import { CHAR_MASK, END, type Mask, single, tableOf, WIDE, WORD_MASK } from "../char-set.ts";
import type { Anchor, Node, NodeOf } from "../tree.ts";

/** What stands before a position. */
export const AT_START = 0;
const AFTER_NEWLINE = 1;
const AFTER_WORD = 2;
const AFTER_OTHER = 3;
const AFTER_WIDE = 4;

const NEWLINE = 10;
const WORD_TABLE = tableOf(WORD_MASK);
/** Counts above this are loosened, because each one multiplies the automaton's states. */
const MAX_COUNT = 8;

export function contextAfter(symbol: number): number {
  if (symbol === NEWLINE) return AFTER_NEWLINE;
  return symbol >= WIDE ? AFTER_WIDE : WORD_TABLE[symbol] ? AFTER_WORD : AFTER_OTHER;
}

/** A state of the outline. With `takes` it needs one character; with `holds` it is a test; the goal has no `next`. */
export interface Point {
  id: number;
  takes: Uint8Array | undefined;
  holds: ((context: number, symbol: number) => boolean) | undefined;
  next: Point[];
  /** The last traversal that came here. */
  seen: number;
}

/** A nondeterministic automaton that accepts all that the pattern matches, and perhaps more. */
export interface Outline {
  start: Point;
  /** Every table that tells characters apart. */
  tables: Uint8Array[];
}

const startsLine = (context: number): boolean => context <= AFTER_NEWLINE;
const endsLine = (_: number, symbol: number): boolean => symbol === END || symbol === NEWLINE;
const ANCHORS: Partial<Record<Anchor, Point["holds"]>> = {
  textStart: (context) => context === AT_START,
  textEnd: (_, symbol) => symbol === END,
  lineStart: startsLine,
  afterNewline: startsLine,
  lineEnd: endsLine,
  finalEnd: endsLine,
};

export function outlineOf(root: Node): Outline {
  const tables = new Map<string, Uint8Array>();
  let count = 0;

  function table(mask: Mask): Uint8Array {
    const key = mask.toString(32);
    const found = tables.get(key) ?? tableOf(mask);
    tables.set(key, found);
    return found;
  }

  const point = (next: Point[], takes?: Uint8Array, holds?: Point["holds"]): Point => ({
    id: count++,
    takes,
    holds,
    next,
    seen: 0,
  });

  function loop(round: (again: Point) => Point, exit: Point, required: boolean): Point {
    const head = point([exit]);
    const body = round(head);
    head.next.push(body);
    return required ? body : head;
  }

  function repeated({ body, min, max }: NodeOf<"repeat">, exit: Point): Point {
    let head = exit;
    let required = Math.min(min, MAX_COUNT);
    // The copies of a counted set are not part of the pattern's size, so a large pattern gets none.
    if (count > 2 * root.size + 1000) required = Math.min(min, 1);
    if (max > MAX_COUNT || required < min) head = loop((again) => build(body, again), exit, required-- > 0);
    else for (let spare = max - min; spare > 0; spare--) head = point([build(body, head), exit]);
    for (; required > 0; required--) head = build(body, head);
    return head;
  }

  function build(node: Node, next: Point): Point {
    switch (node.kind) {
      case "set":
        return point([next], table(node.first));
      case "sequence":
        return node.items.reduceRight((after, item) => build(item, after), next);
      case "choice":
        return point(node.items.map((item) => build(item, next)));
      case "repeat":
        return repeated(node, next);
      case "capture":
      case "atomic":
        return build(node.body, next);
      case "look": {
        const allowed = table(node.pass);
        return point([next], undefined, (_, symbol) => allowed[symbol] === 1);
      }
      case "boundary":
        return point([next], undefined, (context, symbol) => {
          if (context === AFTER_WIDE || symbol === WIDE) return true;
          return ((context === AFTER_WORD) === (WORD_TABLE[symbol] === 1)) === node.negated;
        });
      case "anchor":
        return point([next], undefined, ANCHORS[node.anchor]);
      case "backreference":
        return loop((again) => point([again], table(CHAR_MASK)), next, false);
      default:
        return next;
    }
  }

  for (const mask of [WORD_MASK, single(NEWLINE).may]) table(mask);
  return { start: build(root, point([])), tables: [...tables.values()] };
}
