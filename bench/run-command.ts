import { startChild } from '../test/support/child';
import { tempDir } from '../test/support/cleanup';
import { MAIN } from '../test/support/sidecar';
import { peakMb, timed, verify } from './figures';

/** Runs the real command, and gives its time from start to exit and its peak memory. */
export async function runCommand(args, env) {
  const child = startChild(process.execPath, [MAIN, ...args], {
    env: { STATE_DIR: tempDir(), ...env },
    cwd: tempDir(),
  });
  let mb = 0;
  const watch = setInterval(() => {
    try {
      mb = peakMb(child.process.pid);
    } catch {
      // It has just ended.
    }
  }, 20);
  const ms = await timed(async () => verify((await child.exit) === 0, child.output)).finally(() =>
    clearInterval(watch),
  );
  return { seconds: ms / 1000, mb };
}
