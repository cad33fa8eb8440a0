/** The texts without repeats, each at the place where it first stood. */
export function unique(texts: string[]): string[] {
  return [...new Set(texts)];
}
