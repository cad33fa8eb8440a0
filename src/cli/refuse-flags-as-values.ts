import type { Command, Option } from 'commander';

/** A long flag, a short flag, or the "--" that ends the flags. */
const FLAG = /^(--([a-z].*)?|-[a-zA-Z])$/;

/**
 * Throws if a flag that needs a value is followed by another flag, which Commander would take for
 * the value. An empty shell variable leaves "--add --dry-run": that would name a tag and drop the dry run.
 */
export function refuseFlagsAsValues(program: Command, args: string[]): void {
  const optionsWithValue = allOptions(program).filter(({ required }) => required);
  const needsValue = new Set(optionsWithValue.flatMap(({ long, short }) => [long, short]));
  for (const [index, word] of args.entries()) {
    if (word === '--') return;
    const next = args[index + 1] ?? '';
    if (!needsValue.has(word) || !FLAG.test(next)) continue;
    // Only a long flag takes its value after "=".
    const longFlag = word === '-c' ? '--config' : word;
    throw new Error(
      `${word} needs a value, but ${next} follows it. Is a shell variable empty? If that is the value, write ${longFlag}=${next}`,
    );
  }
}

function allOptions(command: Command): Option[] {
  return [...command.options, ...command.commands.flatMap(allOptions)];
}
