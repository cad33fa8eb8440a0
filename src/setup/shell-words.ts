/** A word of these characters alone needs no quotes in a shell. */
const PLAIN_WORD = /^[\w@%+=:,./-]+$/;

/** A command as an operator would type it, with quotes where a shell needs them. */
export function shellWords(words: string[]): string {
  return words.map(quoteIfNeeded).join(' ');
}

function quoteIfNeeded(word: string): string {
  return PLAIN_WORD.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
