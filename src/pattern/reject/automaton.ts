import { END, TRAIL } from "../char-set.ts";
import { automatonLimit } from "../limits.ts";
import { symbolsOf } from "../symbols.ts";
import type { Node } from "../tree.ts";
import { AT_EDGE, contextOf, outlineOf } from "./outline.ts";
import { KNOWN, Transitions, WORK } from "./transitions.ts";

const SHORT = 1024;
/** V8 optimises a function that is called often sooner and better than one that is stuck in a long loop. */
const STRETCH = 4096;

let starts = new Uint8Array(4096);

/**
 * Tells in one pass where a pattern cannot match. It is deterministic and built as texts need it. A text is charged
 * for each transition that it uses, known or not, so the answer never depends on the texts before it.
 */
export class Automaton {
  private readonly transitions: Transitions;
  /** Of the scan under way: its state, and the work that it may still do. */
  private row = 0;
  private work = 0;

  constructor(root: Node, backward: boolean) {
    this.transitions = new Transitions(outlineOf(root, backward));
  }

  /** Of a forward automaton: true only if no match starts at or after a position. */
  rejects(text: string, from: number): boolean {
    const symbols = symbolsOf(text);
    const { length } = text;
    this.begin(length, from === 0 ? AT_EDGE : contextOf(symbols[from - 1] as number));
    const quickly = length <= SHORT ? rejectsQuickly(this.transitions, this.row, symbols, from, length) : undefined;
    if (quickly !== undefined) return quickly;
    for (let position = from; position <= length; ) {
      if (this.step(symbols[position++] as number) !== 0) return false;
      position = this.forward(symbols, position, Math.min(length, position + STRETCH));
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
    this.begin(length, AT_EDGE);
    starts[length + 1] = 1;
    for (let position = length; position >= 0; ) {
      // The first half of a pair stands for both, so the position between them is passed over.
      const isPair = position > 0 && symbols[position - 1] === TRAIL;
      const accepts = this.step(position === 0 ? END : (symbols[position - (isPair ? 2 : 1)] as number));
      if (accepts < 0) return undefined;
      starts[position--] = accepts;
      if (isPair) starts[position--] = 0;
      position = this.backward(symbols, starts, position, Math.max(0, position - STRETCH));
    }
    return starts;
  }

  private begin(length: number, context: number): void {
    this.transitions.beginScan();
    this.row = this.transitions.startRow(context);
    this.work = automatonLimit(length);
  }

  /** Takes one symbol. Gives 1 if a match ends before it, or -1 if the work ran out. */
  private step(symbol: number): number {
    const { transitions, row } = this;
    this.work -= transitions.pay(row, symbol);
    const move = transitions.table[row + (transitions.columns[symbol] as number)] as number;
    this.row = move & ~1;
    return this.work < 0 ? -1 : move & 1;
  }

  // These two make moves that are paid for, and give the position at which they stopped.

  private forward(symbols: Uint8Array, from: number, to: number): number {
    const { table, columns } = this.transitions;
    let row = this.row | 0;
    let position = from;
    for (; position < to; position++) {
      const move = table[(row + (columns[symbols[position] as number] as number)) | 0] as number;
      if (move === 0) break;
      row = move;
    }
    this.row = row;
    return position;
  }

  /** It stops at each pair, since a backward scan never pays for `TRAIL`. */
  private backward(symbols: Uint8Array, marks: Uint8Array, from: number, to: number): number {
    const { table, columns } = this.transitions;
    let row = this.row | 0;
    let position = from;
    for (; position > to; position--) {
      const move = table[(row + (columns[symbols[position - 1] as number] as number)) | 0] as number;
      if (move === 0) break;
      marks[position] = move & 1;
      row = move & ~1;
    }
    this.row = row;
    return position;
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
    row = table[cell + KNOWN] as number;
    if (row === 0) return undefined;
    if (row & 1) return false;
    work = (work + (table[cell + WORK] as number)) | 0;
  }
  return work <= automatonLimit(length) ? true : undefined;
}
