import { LogarithmicMapping } from "@datadog/sketches-js/dist/ddsketch/mapping/index.js";
import { numberAt } from "./aggregator.ts";

const MOST_EXACT_VALUES = 128;
const EXACT = 0;
const BINNED = 1;

// DDSketch's mapping, with sparse bins: its own dense store spends a megabyte on two far-apart values.
const mapping = new LogarithmicMapping(0.005);
/** Lifts every key above zero, so that a bin's sign is its values' sign and bins sort as their values do. */
const KEY_OFFSET = 100_000;
const INFINITE_BIN = 2 * KEY_OFFSET;

function binOf(value: number): number {
  const size = Math.abs(value);
  if (size < mapping.minPossible) return 0;
  return Math.sign(value) * (size === Number.POSITIVE_INFINITY ? INFINITE_BIN : mapping.key(size) + KEY_OFFSET);
}

function middleOf(bin: number): number {
  if (bin === 0) return 0;
  const size = Math.abs(bin);
  if (size === INFINITE_BIN) return bin * Number.POSITIVE_INFINITY;
  return Math.sign(bin) * Math.min(mapping.value(size - KEY_OFFSET), Number.MAX_VALUE);
}

/** A mergeable set of values: exact while they are few, then within 0.5%. */
export class Sketch {
  private exact: number[] = [];
  private bins: Map<number, number> | undefined;
  private readonly exactLimit: number;

  constructor(exactLimit = MOST_EXACT_VALUES) {
    this.exactLimit = exactLimit;
  }

  add(value: number): void {
    // NaN has no rank.
    if (Number.isNaN(value)) return;
    if (this.bins || this.exact.length >= this.exactLimit) this.addToBin(binOf(value), 1);
    else this.exact.push(value);
  }

  /** Adds what `pack` gave, found from `start` to `end` of `numbers`. */
  addPacked(numbers: number[], start: number, end: number): void {
    if (numbers[start] === EXACT) {
      for (let index = start + 1; index < end; index++) this.add(numberAt(numbers, index));
    } else {
      for (let index = start + 1; index < end; index += 2)
        this.addToBin(numberAt(numbers, index), numberAt(numbers, index + 1));
    }
  }

  pack(): number[] {
    if (!this.bins) return [EXACT, ...this.exact];
    const packed = [BINNED];
    for (const [bin, count] of this.bins) packed.push(bin, count);
    return packed;
  }

  /** For each quantile q, the value at rank ceil(n·q). NaN when empty. */
  quantiles(quantiles: number[]): number[] {
    const weighted: [value: number, count: number][] = this.bins
      ? [...this.bins].map(([bin, count]) => [middleOf(bin), count])
      : this.exact.map((value) => [value, 1]);
    weighted.sort(([left], [right]) => (left < right ? -1 : left > right ? 1 : 0));
    const total = weighted.reduce((sum, [, count]) => sum + count, 0);
    return quantiles.map((quantile) => {
      let remaining = Math.ceil(total * quantile);
      for (const [value, count] of weighted) {
        remaining -= count;
        if (remaining <= 0) return value;
      }
      return Number.NaN;
    });
  }

  private addToBin(bin: number, count: number): void {
    if (!this.bins) {
      this.bins = new Map();
      for (const value of this.exact) this.addToBin(binOf(value), 1);
      this.exact = [];
    }
    this.bins.set(bin, (this.bins.get(bin) ?? 0) + count);
  }
}
