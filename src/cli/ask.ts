// Questions to the user. They go to standard error, so that standard output holds only results.
import { createInterface } from 'node:readline';

export function canAsk(): boolean {
  return process.stdin.isTTY && process.stderr.isTTY;
}

/** Gives an empty answer for Ctrl-C or Ctrl-D. With `hidden`, what the user types is not echoed. */
export function ask(question: string, { hidden = false } = {}): Promise<string> {
  const lines = createInterface({
    input: process.stdin,
    output: hidden ? undefined : process.stderr,
    terminal: true,
  });
  if (hidden) process.stderr.write(question);
  return new Promise((resolve) => {
    lines.once('close', () => resolve(''));
    lines.question(question, (answer) => {
      if (hidden) process.stderr.write('\n');
      resolve(answer.trim());
      lines.close();
    });
  });
}
