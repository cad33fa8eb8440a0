// Steps that run apt-get on a server where other programs, such as unattended upgrades, run it too.
import { setTimeout as sleep } from 'node:timers/promises';
import { shellWords } from '../shell-words.js';
import { run } from './machine.js';
import type { Announce, Step } from './steps.js';

const LOCK_TIMEOUT_MS = 600_000;
const LOCK_RETRY_MS = 2000;

/** A step that runs apt-get once for each list of arguments. */
export function aptStep(title: string, ...argumentLists: string[][]): Step {
  return {
    title,
    shown: argumentLists.map((args) => `run ${shellWords(['apt-get', ...args])}`),
    async run(announce) {
      for (const args of argumentLists) {
        try {
          await runWhenUnlocked(args, announce);
        } catch (error) {
          // One dead source fails an update, though the other package lists are renewed.
          // If that source was needed, the next command fails and says so.
          const [subcommand] = args;
          if (subcommand !== 'update') throw error;
          announce('One of the sources did not answer. Going on with the others');
        }
      }
    },
  };
}

async function runWhenUnlocked(args: string[], announce: Announce): Promise<void> {
  const deadline = Date.now() + LOCK_TIMEOUT_MS;
  for (let attempt = 1; ; attempt++) {
    try {
      await run(['apt-get', ...args]);
      return;
    } catch (error) {
      if (!isLockHeld(error as Error) || Date.now() > deadline) throw error;
      if (attempt === 1) announce('Another program is using apt. Waiting for up to ten minutes');
    }
    await sleep(LOCK_RETRY_MS);
  }
}

/** apt-get exits with 100 for every failure, so only its text tells them apart. `run` keeps that text in English. */
function isLockHeld(error: Error): boolean {
  return error.message.includes('Could not get lock');
}
