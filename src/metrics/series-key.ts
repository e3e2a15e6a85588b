/** A series key is the label values joined by NUL, with NUL and SOH inside a value escaped by SOH. */
export const SEPARATOR = "\u0000";
const ESCAPE = "\u0001";

/** Not a valid escape, so no label set has this key. */
export const OVERFLOW_KEY = `${ESCAPE}overflow`;
export const OVERFLOW_LABEL = "logtally_overflow";

const NEEDS_CARE = new RegExp(`[${SEPARATOR}${ESCAPE}\\ud800-\\udfff]`);

/** The key, if these values can go into it as they are, as nearly all can. */
export function plainSeriesKey(values: readonly string[], maxLength: number): string | undefined {
  for (const value of values) if (value.length > maxLength || NEEDS_CARE.test(value)) return undefined;
  // Joining copies, except that it hands a lone value back.
  return values.length === 1 ? detach(values[0] as string) : values.join(SEPARATOR);
}

export function seriesKey(values: readonly string[]): string {
  return values
    .map((value) => value.replaceAll(ESCAPE, `${ESCAPE}1`).replaceAll(SEPARATOR, `${ESCAPE}0`))
    .join(SEPARATOR);
}

/** A series' labels as name and value pairs, in name order. */
export function seriesLabels(labelNames: readonly string[], key: string): [name: string, value: string][] {
  if (key === OVERFLOW_KEY) return [[OVERFLOW_LABEL, "true"]];
  const parts = key.split(SEPARATOR);
  const escaped = key.includes(ESCAPE);
  return labelNames.map((name, position) => {
    const part = parts[position] ?? "";
    return [name, escaped ? part.replaceAll(`${ESCAPE}0`, SEPARATOR).replaceAll(`${ESCAPE}1`, ESCAPE) : part];
  });
}

/** The key made of only the labels at these positions. */
export function projectKey(key: string, positions: readonly number[]): string {
  const parts = key.split(SEPARATOR);
  return positions.map((position) => parts[position]).join(SEPARATOR);
}

/** Two values that would be exposed alike must be one series, so lone surrogates are replaced here. */
export function cleanLabelValue(value: string, maxLength: number): string {
  const cut = value.length > maxLength ? [...value.slice(0, maxLength * 2)].slice(0, maxLength).join("") : value;
  return cut.toWellFormed();
}

/** A substring keeps its whole parent alive in V8; a copy lets the request body go. */
export function detach(text: string): string {
  return ` ${text}`.slice(1);
}
