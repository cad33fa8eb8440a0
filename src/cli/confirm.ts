import { ask, canAsk } from './ask.js';
import { print, tell, type JsonFlag, type LineWriter } from './terminal.js';

/** The flags of every command that shows a preview, asks, and then changes something. */
export interface WriteFlags extends JsonFlag {
  dryRun?: boolean;
  yes?: boolean;
}

/** Where a command's messages go. With --json, standard output is kept for the result. */
export function messageWriter({ json }: JsonFlag): LineWriter {
  return json ? tell : print;
}

/**
 * Whether to go ahead with what has just been shown: false on a dry run.
 * @throws if the answer is no, or there is nobody to ask.
 */
export async function confirm(question: string, flags: WriteFlags): Promise<boolean> {
  if (flags.dryRun) {
    const say = messageWriter(flags);
    say('This was a dry run: nothing was changed.');
    return false;
  }
  if (flags.yes) return true;
  if (!canAsk()) {
    throw new Error('Nothing was changed, since there is no terminal to ask on. Add --yes to go ahead.');
  }
  const answer = await ask(`${question} [y/N] `);
  if (/^y(es)?$/i.test(answer)) return true;
  throw new Error('Nothing was changed, since the answer was not yes.');
}
