/** One `printf` directive. */
export interface Spec {
  verb: string;
  minus: boolean;
  plus: boolean;
  space: boolean;
  sharp: boolean;
  zero: boolean;
  /** `%#v`, which prints values as Go source. */
  goSyntax: boolean;
  width: number;
  precision: number | undefined;
}

/** Widths count code points. */
export function pad(text: string, spec: Spec, zeros = spec.zero): string {
  if (text.length >= spec.width * 2) return text;
  const lacking = Math.max(0, spec.width - [...text].length);
  return spec.minus ? text + " ".repeat(lacking) : (zeros ? "0" : " ").repeat(lacking) + text;
}

export function signOf(negative: boolean, spec: Spec): string {
  if (negative) return "-";
  if (spec.plus) return "+";
  return spec.space ? " " : "";
}
