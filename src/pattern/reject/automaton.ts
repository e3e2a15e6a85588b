import { TRAIL, WIDE } from "../char-set.ts";
import { automatonLimit } from "../limits.ts";
import { symbolsOf } from "../symbols.ts";
import type { Node } from "../tree.ts";
import { AT_START, contextAfter, outlineOf, type Point } from "./outline.ts";

// A cell of the table is three numbers: the next state's row, the last scan that used it, and the work of finding it.
const CELL = 3;
const UNKNOWN = 0;
const ACCEPTED = -1;
/** The work of making a state, besides visiting its points. */
const STATE_WORK = 64;
/** Numbers that all automata together may hold before they start afresh. */
const MAX_HELD = 3_000_000;
const MAX_SCANS = 0x3fffffff;

const filled = new Set<Automaton>();
let held = 0;

interface State {
  points: Point[];
  context: number;
}

/**
 * Proves in one pass that a text has no match. It is deterministic and built as texts need it. A text is charged for
 * each transition that it uses, known or not, so the answer never depends on the texts before it.
 */
export class Automaton {
  private readonly start: Point;
  /** By symbol: the offset of its cell in a row. */
  private readonly columns = new Int32Array(TRAIL + 1);
  private readonly rowLength: number;
  private table = new Int32Array(0);
  private states: State[] = [];
  private rows = new Map<string, number>();
  private startRows: number[] = [];
  private scans = 0;
  private traversals = 0;

  constructor(root: Node) {
    const { start, tables } = outlineOf(root);
    const columns = new Map<string, number>();
    for (let symbol = 0; symbol <= TRAIL; symbol++) {
      const key = symbol < WIDE ? tables.map((table) => table[symbol]).join("") : `wide ${symbol}`;
      if (!columns.has(key)) columns.set(key, CELL * columns.size);
      this.columns[symbol] = columns.get(key) as number;
    }
    this.start = start;
    this.rowLength = CELL * columns.size;
  }

  /** True only if no match starts at or after a position. */
  rejects(text: string, from = 0): boolean {
    if (held > MAX_HELD || this.scans === MAX_SCANS) Automaton.forgetAll();
    const symbols = symbolsOf(text);
    const context = from === 0 ? AT_START : contextAfter(symbols[from - 1] as number);
    this.startRows[context] ??= this.rowOf([], context);
    const scan = ++this.scans;
    const { columns } = this;
    const { length } = text;
    let row = this.startRows[context];
    let work = automatonLimit(length);
    let { table } = this;
    for (let position = from; position <= length; position++) {
      const symbol = symbols[position] as number;
      const cell = row + (columns[symbol] as number);
      if (table[cell + 1] !== scan) {
        if (table[cell] === UNKNOWN) table = this.fill(row, cell, symbol);
        table[cell + 1] = scan;
        work -= table[cell + 2] as number;
        if (work < 0 || table[cell] === ACCEPTED) return false;
      }
      row = table[cell] as number;
    }
    return true;
  }

  private fill(row: number, cell: number, symbol: number): Int32Array<ArrayBuffer> {
    const { points, context } = this.states[row / this.rowLength - 1] as State;
    const traversal = ++this.traversals;
    const pending = [this.start, ...points];
    const reached = new Set<Point>();
    let work = STATE_WORK;
    let accepted = false;
    for (let point = pending.pop(); point; point = pending.pop()) {
      work++;
      if (point.seen === traversal) continue;
      point.seen = traversal;
      accepted ||= point.next.length === 0;
      if (point.takes) {
        if (point.takes[symbol]) reached.add(point.next[0] as Point);
      } else if (!point.holds || point.holds(context, symbol)) for (const next of point.next) pending.push(next);
    }
    const target = symbol === TRAIL ? row : accepted ? ACCEPTED : this.rowOf([...reached], contextAfter(symbol));
    this.table[cell] = target;
    this.table[cell + 2] = work + 8 * reached.size;
    return this.table;
  }

  private rowOf(points: Point[], context: number): number {
    points.sort((one, other) => one.id - other.id);
    const key = `${context} ${points.map((point) => point.id)}`;
    let row = this.rows.get(key);
    if (row !== undefined) return row;
    // Row 0 stays unused, since 0 marks an unknown transition.
    row = this.states.push({ points, context }) * this.rowLength;
    this.rows.set(key, row);
    if (row + this.rowLength > this.table.length) {
      const grown = new Int32Array(2 * (row + this.rowLength));
      grown.set(this.table);
      held += grown.length - this.table.length;
      this.table = grown;
    }
    held += 4 * points.length + 50;
    filled.add(this);
    return row;
  }

  private static forgetAll(): void {
    for (const automaton of filled) {
      automaton.table = new Int32Array(0);
      automaton.states = [];
      automaton.rows = new Map();
      automaton.startRows = [];
      automaton.scans = 0;
    }
    filled.clear();
    held = 0;
  }
}
