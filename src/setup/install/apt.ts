import { setTimeout as sleep } from 'node:timers/promises';
import { shellWords } from '../shell-words.js';
import { run } from './machine.js';
import type { Step } from './steps.js';

const LOCK_PATIENCE_MS = 600_000;

/** A dead source fails an update, though the other lists are renewed. If one was needed, the next command says so. */
export function apt(title: string, ...lines: string[][]): Step {
  return {
    title,
    shown: lines.map((words) => `run ${shellWords(['apt-get', ...words])}`),
    async run(say) {
      for (const words of lines)
        await whenUnlocked(words, say).catch((error: Error) => {
          if (words[0] !== 'update') throw error;
          say('One of the sources did not answer. Going on with the others');
        });
    },
  };
}

async function whenUnlocked(words: string[], say: (words: string) => void): Promise<void> {
  for (let tries = 0, end = Date.now() + LOCK_PATIENCE_MS; ; await sleep(2000)) {
    try {
      return void (await run(['apt-get', ...words]));
    } catch (error) {
      if (!(error as Error).message.includes('Could not get lock') || Date.now() > end) throw error;
      if (tries++ === 0) say('Another program is using apt. Waiting for up to ten minutes');
    }
  }
}
