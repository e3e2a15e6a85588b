import { WIDE } from "../char-set.ts";
import { allowance, MAX_STEPS } from "../limits.ts";
import { symbolsOf } from "../symbols.ts";
import { OUT_OF_STEPS, type OutOfSteps, type StepBudget } from "../types.ts";
import type { Instruction } from "./instruction.ts";
import * as op from "./instruction.ts";
import { Memo } from "./memo.ts";
import { type Program, UNBOUNDED } from "./program.ts";
import { after, before, commonLength, isAt } from "./text.ts";

// A frame is three numbers: an instruction's id and two of its own, or ~register and the value to restore.
const FRAME = 3;
const KEPT_STACK = FRAME << 10;
const MAX_STACK = FRAME << 19;
/** A run of ASCII is scanned at 2^n characters to the step. */
const SCAN_SHIFT = 1;
const CASELESS_COST = 16;

/**
 * A backtracker that counts its steps and remembers where it has failed, so that without back-references it tries
 * no choice twice at one position. Matching never yields, so one machine serves every pattern.
 */
class Machine {
  registers = new Int32Array(64);
  /** Where the last match began to take text, which `\K` does not change. */
  matchedFrom = 0;
  private program!: Program;
  private text = "";
  private symbols = symbolsOf("");
  private steps = 0;
  private granted = 0;
  private stack = new Int32Array(KEPT_STACK);
  private top = 0;
  private searchStart = 0;
  private readonly memo = new Memo();

  begin(program: Program, text: string, budget: StepBudget): void {
    this.program = program;
    this.text = text;
    this.symbols = symbolsOf(text);
    this.granted = Math.min(MAX_STEPS, allowance(text.length) + Math.max(0, budget.reserve)) | 0;
    this.steps = this.granted;
    if (this.registers.length < program.registers) this.registers = new Int32Array(program.registers);
    this.memo.reset(program.rows, text.length);
  }

  end(budget: StepBudget): void {
    const beyond = this.granted - Math.max(0, this.steps) - allowance(this.text.length);
    if (beyond > 0) budget.reserve -= beyond;
    this.text = "";
    this.memo.shrink();
    if (this.stack.length > KEPT_STACK) this.stack = new Int32Array(KEPT_STACK);
  }

  /** Counts work done outside the machine. */
  charge(steps: number): void {
    this.steps -= steps;
  }

  /** Finds the leftmost match at or after a position, and leaves it in `registers`. */
  search(from: number): boolean | OutOfSteps {
    const { text, symbols, registers, program } = this;
    const { opening } = program;
    if (program.usesSearchStart) this.memo.reset(program.rows, text.length);
    this.searchStart = from;
    for (let index = 0; index < program.registers; index++) registers[index] = -1;
    this.steps -= program.registers >> 3;
    for (let start = from; start <= text.length; start = after(symbols, start)) {
      const skippedFrom = start;
      while (start <= text.length && opening[symbols[start] as number] === 0) start++;
      this.steps -= (start - skippedFrom) >> SCAN_SHIFT;
      if (start > text.length) break;
      registers[0] = this.matchedFrom = start;
      if (this.attempt(start)) return true;
      if (this.steps < 0) return OUT_OF_STEPS;
    }
    return false;
  }

  private attempt(start: number): boolean {
    const { symbols, registers } = this;
    const { instructions } = this.program;
    let at = this.program.start;
    let position = start;
    this.top = 0;

    while (--this.steps >= 0) {
      // Each case moves on to `at.next`, unless it sets the position to -1, which is failure.
      switch (at.op) {
        case op.MATCH:
          registers[0] = Math.min(registers[0] as number, position);
          registers[1] = position;
          return true;
        case op.CHAR:
          position = this.take(at, position);
          break;
        case op.GREEDY_RUN:
          position = this.startGreedy(at, position);
          break;
        case op.LAZY_RUN:
          position = this.startLazy(at, position);
          break;
        case op.BRANCH: {
          const viable = viableBranches(at, symbols[position] as number);
          if (viable.length > 1 || (at.isLoop && viable.length === 1)) {
            const offset = this.failuresOf(at);
            if (offset !== 0 && this.memo.has(offset, position)) {
              position = -1;
              break;
            }
            this.push(at.id, position, 1);
          } else if (viable.length === 0) {
            position = -1;
            break;
          }
          at = viable[0] as Instruction;
          continue;
        }
        case op.SAVE:
          this.push(~at.register, registers[at.register] as number, 0);
          registers[at.register] = position;
          break;
        case op.PEEK_AHEAD:
          if (this.take(at, position) >= 0 === at.negated) position = -1;
          break;
        case op.PEEK_BEHIND:
          if (this.follows(at, position) === at.negated) position = -1;
          break;
        case op.BOUNDARY:
          if ((this.follows(at, position) !== this.take(at, position) >= 0) === at.negated) position = -1;
          break;
        case op.ANCHOR:
          if (!isAt(at.anchor, this.text, position, this.searchStart)) position = -1;
          break;
        case op.ROUND_END:
          if (position !== registers[at.register]) break;
          if (at.other) {
            at = at.other;
            continue;
          }
          position = -1;
          break;
        case op.ENTER:
          registers[at.register] = this.top;
          registers[at.register + 1] = position;
          if (at.other) this.push(at.id, position, 0);
          break;
        case op.COMMIT:
          this.dropChoices(registers[at.register] as number);
          break;
        case op.RETURN:
          this.dropChoices(registers[at.register] as number);
          position = registers[at.register + 1] as number;
          break;
        case op.REFUSE:
          this.dropChoices(registers[at.register] as number);
          position = -1;
          break;
        case op.STEP_BACK:
          position = this.stepBack(at, position, 0, at.min);
          break;
        case op.ARRIVE:
          if (position !== registers[at.register]) position = -1;
          break;
        case op.BACKREFERENCE:
          position = this.takeAgain(at, position);
          break;
        default:
          if (!this.anyCaptured(at.groups)) position = -1;
      }
      at = at.next;

      while (position < 0) {
        if (this.top === 0 || --this.steps < 0) return false;
        this.top -= FRAME;
        const { stack, top } = this;
        const id = stack[top] as number;
        const from = stack[top + 1] as number;
        const progress = stack[top + 2] as number;
        if (id < 0) {
          registers[~id] = from;
          continue;
        }
        const choice = instructions[id] as Instruction;
        at = choice.next;
        switch (choice.op) {
          case op.BRANCH: {
            const viable = viableBranches(choice, symbols[from] as number);
            if (progress < viable.length) {
              this.push(id, from, progress + 1);
              at = viable[progress] as Instruction;
              position = from;
            } else this.recordFailure(choice, from, from);
            break;
          }
          case op.GREEDY_RUN:
            position = this.giveBack(choice, from, progress, progress - 1);
            break;
          case op.LAZY_RUN:
            position = this.takeMore(choice, from, progress, true);
            break;
          case op.STEP_BACK:
            position = this.stepBack(choice, from, progress, 1);
            break;
          default:
            at = choice.other as Instruction;
            position = from;
        }
      }
    }
    return false;
  }

  private push(id: number, from: number, progress: number): void {
    const { top } = this;
    if (top === this.stack.length) {
      if (top === MAX_STACK) {
        this.steps = -1;
        return;
      }
      const grown = new Int32Array(Math.min(MAX_STACK, 8 * top));
      grown.set(this.stack);
      this.stack = grown;
    }
    const { stack } = this;
    stack[top] = id;
    stack[top + 1] = from;
    stack[top + 2] = progress;
    this.top = top + FRAME;
  }

  /** Forgets the choices made since the stack had this height, but not how to restore the registers. */
  private dropChoices(height: number): void {
    const { stack, top } = this;
    let kept = height;
    for (let frame = height; frame < top; frame += FRAME) {
      if ((stack[frame] as number) >= 0) continue;
      stack[kept] = stack[frame] as number;
      stack[kept + 1] = stack[frame + 1] as number;
      kept += FRAME;
    }
    this.steps -= (top - height) >> 3;
    this.top = kept;
  }

  /** Whether failing here depends on the position alone. */
  private isRepeatable(at: Instruction): boolean {
    return at.row >= 0 && !(at.readsCaptures && this.anyOpened());
  }

  private failuresOf(at: Instruction): number {
    return this.isRepeatable(at) ? (this.memo.offsets[at.row] as number) : 0;
  }

  private recordFailure(at: Instruction, from: number, to: number): void {
    // A round that is still empty has fewer ways on, so its failure says nothing of other visits.
    const first = at.round >= 0 && this.registers[at.round] === from ? from + 1 : from;
    if (first <= to && this.isRepeatable(at)) this.steps -= this.memo.mark(at.row, first, to);
  }

  /** The position after a member of the instruction's set, or -1. */
  private take(at: Instruction, position: number): number {
    const symbol = this.symbols[position] as number;
    const member = at.members[symbol];
    if (member === 0) return -1;
    return symbol < WIDE ? position + 1 : this.takeWide(at, position);
  }

  private takeWide(at: Instruction, position: number): number {
    if (at.members[WIDE] === op.ASK) {
      this.steps -= at.askCost;
      if (!at.hasWide(this.text.codePointAt(position) as number)) return -1;
    }
    return after(this.symbols, position);
  }

  private follows(at: Instruction, position: number): boolean {
    return position > 0 && this.take(at, before(this.symbols, position)) >= 0;
  }

  private takeRequired(at: Instruction, start: number): number {
    let position = start;
    for (let count = 0; count < at.min && position >= 0; count++) {
      position = this.take(at, position);
      this.steps -= count & 1;
    }
    return position;
  }

  // For a run without an upper bound, a failure at a position means that it cannot end there or further on.

  private startGreedy(at: Instruction, start: number): number {
    const from = this.takeRequired(at, start);
    if (from < 0) return -1;
    const offset = this.failuresOf(at);
    if (offset !== 0 && this.memo.has(offset, from)) return -1;
    const stopAtFailure = offset !== 0 && at.max === UNBOUNDED;
    let end = from;
    for (let spare = at.max - at.min; spare > 0 && this.steps >= 0; spare--) {
      const further = this.take(at, end);
      if (further < 0 || (stopAtFailure && this.memo.has(offset, further))) break;
      end = further;
    }
    this.steps -= (end - from) >> SCAN_SHIFT;
    return this.giveBack(at, from, end, end);
  }

  /** Ends a greedy run at the last position up to `longest` from which the match can go on. */
  private giveBack(at: Instruction, from: number, tried: number, longest: number): number {
    const { symbols } = this;
    const { follow } = at;
    let end = longest;
    while (end >= from && follow[symbols[end] as number] === 0) end--;
    this.steps -= (tried - end) >> SCAN_SHIFT;
    if (end < from) {
      this.recordFailure(at, from, at.max === UNBOUNDED ? tried : from);
      return -1;
    }
    if (end < tried && at.max === UNBOUNDED) this.recordFailure(at, end + 1, tried);
    this.push(at.id, from, end);
    return end;
  }

  private startLazy(at: Instruction, start: number): number {
    const from = this.takeRequired(at, start);
    return from < 0 ? -1 : this.takeMore(at, from, from, false);
  }

  /** Ends an unbounded lazy run at the next position from which the match can go on. */
  private takeMore(at: Instruction, from: number, reached: number, tried: boolean): number {
    const { symbols } = this;
    const { follow } = at;
    const offset = this.failuresOf(at);
    let last = reached;
    let end = tried ? this.take(at, reached) : reached;
    while (end >= 0 && this.steps >= 0 && !(offset !== 0 && this.memo.has(offset, end))) {
      if (follow[symbols[end] as number] !== 0) {
        this.steps -= (end - reached) >> SCAN_SHIFT;
        this.push(at.id, from, end);
        return end;
      }
      last = end;
      end = this.take(at, end);
    }
    this.steps -= (last - reached) >> SCAN_SHIFT;
    this.recordFailure(at, from, last);
    return -1;
  }

  private stepBack(at: Instruction, from: number, taken: number, more: number): number {
    let position = from;
    for (let count = 0; count < more && position >= 0; count++) {
      position = before(this.symbols, position);
      this.steps--;
    }
    if (position >= 0 && taken + more < at.max) this.push(at.id, position, taken + more);
    return position;
  }

  /** Takes again what a group captured. Of groups that share a name, Oniguruma tries the last first. */
  private takeAgain(at: Instruction, position: number): number {
    const { text, registers } = this;
    for (let index = at.groups.length - 1; index >= 0; index--) {
      const group = at.groups[index] as number;
      const start = registers[2 * group] as number;
      const length = (registers[2 * group + 1] as number) - start;
      this.steps--;
      if (start < 0 || length < 0 || position + length > text.length) continue;
      const same = commonLength(text, start, position, Math.min(length, Math.max(0, this.steps)), at.caseless);
      this.steps -= at.caseless ? (same + 1) * CASELESS_COST : same;
      if (same === length) return position + length;
    }
    return -1;
  }

  private anyCaptured(groups: readonly number[]): boolean {
    this.steps -= groups.length;
    return groups.some((group) => (this.registers[2 * group + 1] as number) >= 0);
  }

  private anyOpened(): boolean {
    const { referenced } = this.program;
    this.steps -= referenced.length;
    for (const group of referenced) if ((this.registers[2 * group] as number) >= 0) return true;
    return false;
  }
}

function viableBranches(at: Instruction, symbol: number): readonly Instruction[] {
  return at.viable[symbol] ?? at.findViable(symbol);
}

export const machine = new Machine();
