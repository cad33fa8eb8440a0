import { ask, canAsk } from './ask.js';
import { print, tell } from './terminal.js';

export interface WriteFlags {
  dryRun?: boolean;
  yes?: boolean;
  json?: boolean;
}

/** Where a writing command's words go: with --json, standard output is kept for the result. */
export function voice({ json }: WriteFlags): (line: string) => void {
  return json ? tell : print;
}

/** Whether to go ahead with what has just been shown. It throws if the answer is no, or there is nobody to ask. */
export async function confirm(question: string, flags: WriteFlags): Promise<boolean> {
  if (flags.dryRun) {
    voice(flags)('This was a dry run: nothing was changed.');
    return false;
  }
  if (flags.yes) return true;
  if (!canAsk())
    throw new Error('Nothing was changed, since there is no terminal to ask on. Add --yes to go ahead.');
  if (/^y(es)?$/i.test(await ask(`${question} [y/N] `))) return true;
  throw new Error('Nothing was changed, since the answer was not yes.');
}
