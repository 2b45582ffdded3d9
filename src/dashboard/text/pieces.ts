/** The text in pieces of at most `most` characters. A piece ends with a line where it can, and splits no character. */
export function pieces(text: string, most: number): string[] {
  return text.match(new RegExp(`.{0,${most - 1}}(?:\\n|.$)|.{${most}}`, "gsu")) ?? [];
}
