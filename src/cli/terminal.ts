/** Text from Ghost, Airtable or a user, made safe for one line of a terminal. */
export function plain(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    /\s/.test(character) ? ' ' : '\uFFFD',
  );
}

export function print(line = ''): void {
  process.stdout.write(`${plain(line)}\n`);
}

/** For what is not the command's result, so that --json stays parseable. */
export function tell(line: string): void {
  process.stderr.write(`${plain(line)}\n`);
}

export function printJson(value: unknown): void {
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  process.stdout.write(`${JSON.stringify(value, null, 2).replace(/[\u007f-\u009f]/g, escape)}\n`);
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
