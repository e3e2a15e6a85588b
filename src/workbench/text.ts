/** For replies: at most `most` characters and an ellipsis. */
export function clip(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most).toWellFormed()}…` : text;
}
