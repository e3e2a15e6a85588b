import type { Instruction } from "./instruction.ts";

const SLOTS = 1 << 14;
/** Spreads the sets over the table, where neighbouring characters take neighbouring slots. */
const SET_STRIDE = 2477;
const MAX_OWNER = 0x3fffffff;

/**
 * What sets have said about characters beyond ASCII during this match. Asking a set is slow, so the match pays for
 * each answer that is not here. It starts with none, so that its steps never depend on earlier lines.
 */
export class WideAnswers {
  /** Two numbers to a slot: who asked, and the code point, negated if the set lacks it. */
  private slots: Int32Array | undefined = undefined;
  private firstOwner = 1;
  private nextOwner = 1;

  reset(sets: number): void {
    if (this.nextOwner > MAX_OWNER - sets) {
      this.slots = undefined;
      this.nextOwner = 1;
    }
    this.firstOwner = this.nextOwner;
    this.nextOwner += sets;
  }

  /** Undefined if this match has not asked, or the answer has been displaced. */
  recall({ setNumber }: Instruction, code: number): boolean | undefined {
    const { slots } = this;
    const slot = slotOf(setNumber, code);
    if (!slots || slots[slot] !== this.firstOwner + setNumber) return undefined;
    const known = slots[slot + 1];
    return known === code ? true : known === -code ? false : undefined;
  }

  ask(at: Instruction, code: number): boolean {
    const belongs = at.hasWide(code);
    const slot = slotOf(at.setNumber, code);
    this.slots ??= new Int32Array(2 * SLOTS);
    this.slots[slot] = this.firstOwner + at.setNumber;
    this.slots[slot + 1] = belongs ? code : -code;
    return belongs;
  }
}

const slotOf = (setNumber: number, code: number): number => 2 * ((code + setNumber * SET_STRIDE) & (SLOTS - 1));
