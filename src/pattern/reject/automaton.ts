import { END, TRAIL } from "../char-set.ts";
import { automatonLimit } from "../limits.ts";
import { symbolsOf } from "../symbols.ts";
import type { Node } from "../tree.ts";
import { AT_EDGE, contextOf, outlineOf } from "./outline.ts";
import { CHARGED, Transitions, WORK } from "./transitions.ts";

const SHORT = 1024;

let starts = new Uint8Array(4096);

/**
 * Tells in one pass where a pattern cannot match. It is deterministic and built as texts need it. A text is charged
 * for each transition that it uses, known or not, so the answer never depends on the texts before it.
 */
export class Automaton {
  private readonly transitions: Transitions;

  constructor(root: Node, backward: boolean) {
    this.transitions = new Transitions(outlineOf(root, backward));
  }

  /** Of a forward automaton: true only if no match starts at or after a position. */
  rejects(text: string, from: number): boolean {
    const symbols = symbolsOf(text);
    const { transitions } = this;
    const scan = transitions.nextScan();
    let row = transitions.startRow(from === 0 ? AT_EDGE : contextOf(symbols[from - 1] as number));
    const { length } = text;
    const quickly = length <= SHORT ? rejectsQuickly(transitions, row, symbols, from, length) : undefined;
    if (quickly !== undefined) return quickly;

    const { columns } = transitions;
    let { table } = transitions;
    let work = automatonLimit(length);
    for (let position = from; position <= length; position++) {
      const symbol = symbols[position] as number;
      const cell = row + (columns[symbol] as number);
      if (table[cell + CHARGED] !== scan) {
        if (table[cell] === 0) table = transitions.fill(row, symbol);
        table[cell + CHARGED] = scan;
        work -= table[cell + WORK] as number;
        if (work < 0 || (table[cell] as number) < 0) return false;
      }
      row = table[cell] as number;
    }
    return true;
  }

  /**
   * Of a backward automaton: by position, 0 where no match starts and 1 where one may; then a final 1.
   * Undefined if that is too much work. The next call reuses the array.
   */
  startsIn(text: string): Uint8Array | undefined {
    const symbols = symbolsOf(text);
    const { length } = text;
    if (starts.length < length + 2) starts = new Uint8Array(length + (length >> 1));
    const marks = starts;
    const { transitions } = this;
    const scan = transitions.nextScan();
    const { columns } = transitions;
    let row = transitions.startRow(AT_EDGE);
    let work = automatonLimit(length);
    let { table } = transitions;
    marks[length + 1] = 1;
    for (let position = length; position >= 0; position--) {
      // The first half of a pair stands for both, so the position between them is passed over.
      const isPair = position > 0 && symbols[position - 1] === TRAIL;
      const symbol = position === 0 ? END : (symbols[position - (isPair ? 2 : 1)] as number);
      const cell = row + (columns[symbol] as number);
      if (table[cell + CHARGED] !== scan) {
        if (table[cell] === 0) table = transitions.fill(row, symbol);
        table[cell + CHARGED] = scan;
        work -= table[cell + WORK] as number;
        if (work < 0) return undefined;
      }
      const next = table[cell] as number;
      marks[position] = next >>> 31;
      row = next < 0 ? -next : next;
      if (isPair) marks[--position] = 0;
    }
    return marks;
  }
}

/** The same scan without the bookkeeping. It answers if every transition is known and paying for each use would do. */
function rejectsQuickly(
  { table, columns }: Transitions,
  startRow: number,
  symbols: Uint8Array,
  from: number,
  length: number,
): boolean | undefined {
  let row = startRow;
  let work = 0;
  for (let position = from; position <= length; position++) {
    const cell = (row + (columns[symbols[position] as number] as number)) | 0;
    row = table[cell] as number;
    if (row <= 0) return row < 0 ? false : undefined;
    work = (work + (table[cell + WORK] as number)) | 0;
  }
  return work <= automatonLimit(length) ? true : undefined;
}
