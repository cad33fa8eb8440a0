import type { Command, Option } from 'commander';

const optionsOf = (command: Command): Option[] => [
  ...command.options,
  ...command.commands.flatMap(optionsOf),
];

/** An empty shell variable leaves "--add --dry-run", which would name a tag and drop the dry run. */
export function refuseFlagsAsValues(program: Command, args: string[]): void {
  const needsValue = new Set(
    optionsOf(program).flatMap(({ required, long, short }) => (required ? [long, short] : [])),
  );
  const words = args.slice(0, args.includes('--') ? args.indexOf('--') + 1 : undefined);
  words.forEach((word, at) => {
    const next = words[at + 1] ?? '';
    if (needsValue.has(word) && /^(--([a-z].*)?|-[a-zA-Z])$/.test(next)) {
      throw new Error(
        `${word} needs a value, but ${next} follows it. Is a shell variable empty? If that is the value, write ${word === '-c' ? '--config' : word}=${next}`,
      );
    }
  });
}
