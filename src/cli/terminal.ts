// The commands print their lines through these functions, since text from Ghost, Airtable or
// a user may hold control characters that a terminal would obey.

export interface JsonFlag {
  json?: boolean;
}

/** Writes one line to the terminal: `print` or `tell`. */
export type LineWriter = (line: string) => void;

/** Control characters, line separators, and the marks that turn the direction of text. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
/** The control characters that JSON.stringify leaves as they are. */
const UNSAFE_IN_JSON = /[\u007f-\u009f]/g;

function sanitize(line: string): string {
  return line.replace(UNSAFE, (character) => (/\s/.test(character) ? ' ' : '\uFFFD'));
}

/** Writes a line of the command's result to standard output. */
export function print(line = ''): void {
  process.stdout.write(`${sanitize(line)}\n`);
}

/** Writes to standard error a line that is not the command's result, so that --json stays parseable. */
export function tell(line: string): void {
  process.stderr.write(`${sanitize(line)}\n`);
}

export function printJson(value: unknown): void {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const json = JSON.stringify(value, null, 2).replace(UNSAFE_IN_JSON, escape);
  process.stdout.write(`${json}\n`);
}

/** Such as "1 post" or "2 posts". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
