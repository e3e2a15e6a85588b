import { TRAIL } from "../char-set.ts";
import { symbolsOf } from "../symbols.ts";

/**
 * Finds many ASCII words in one pass, ignoring case (Aho and Corasick's automaton).
 * The function that it returns sets the mark of each word in a text to 1.
 */
export function createWordFinder(
  words: readonly [word: string, mark: number][],
): (text: string, marks: Uint8Array) => void {
  // Column 0 is for characters in no word.
  const columns = new Uint8Array(TRAIL + 1);
  let width = 1;
  for (const char of new Set(words.map(([word]) => word.toLowerCase()).join(""))) {
    columns[char.charCodeAt(0)] = columns[char.toUpperCase().charCodeAt(0)] = width++;
  }
  const capacity = words.reduce((total, [word]) => total + word.length, 1);
  const moves = new Uint16Array(capacity * width);
  const children: number[][] = [[]];
  const ending: number[][] = [[]];
  for (const [word, mark] of words) {
    let state = 0;
    for (let index = 0; index < word.length; index++) {
      const column = columns[word.charCodeAt(index)] as number;
      if (moves[state * width + column] === 0) {
        children[state]?.push(column, children.length);
        moves[state * width + column] = children.push([]) - 1;
        ending.push([]);
      }
      state = moves[state * width + column] as number;
    }
    ending[state]?.push(mark);
  }

  // Breadth first, each state takes over the moves of its longest proper suffix.
  const suffix = new Uint16Array(capacity);
  const reports = new Uint8Array(capacity);
  const queue = [0];
  for (const state of queue) {
    const fallback = suffix[state] as number;
    const own = children[state] as number[];
    moves.copyWithin(state * width, fallback * width, (fallback + 1) * width);
    reports[state] = ending[state]?.length ? 1 : (reports[fallback] as number);
    for (let index = 0; index < own.length; index += 2) {
      const cell = state * width + (own[index] as number);
      const child = own[index + 1] as number;
      suffix[child] = state === 0 ? 0 : (moves[cell] as number);
      moves[cell] = child;
      queue.push(child);
    }
  }

  const reportedIn = new Float64Array(capacity);
  let scans = 0;
  return (text, marks) => {
    const scan = ++scans;
    const symbols = symbolsOf(text);
    const { length } = text;
    let state = 0;
    for (let position = 0; position < length; position++) {
      state = moves[state * width + (columns[symbols[position] as number] as number)] as number;
      if (reports[state] === 0) continue;
      for (let found = state; reports[found] === 1 && reportedIn[found] !== scan; found = suffix[found] as number) {
        reportedIn[found] = scan;
        for (const mark of ending[found] as number[]) marks[mark] = 1;
      }
    }
  };
}
