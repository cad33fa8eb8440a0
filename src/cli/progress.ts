const WIDTH = 30;
const REDRAW_MS = 100;
const CLEAR_LINE = '\r\x1b[K';

/**
 * Draws a progress bar if standard error is a terminal, and gives the function that advances it.
 * The bar is wiped when the work is done.
 */
export function progressBar(label: string, total: number): (steps?: number) => void {
  let done = 0;
  let drawnAt = 0;
  const advance = (steps = 1): void => {
    done += steps;
    if (!process.stderr.isTTY) return;
    if (done >= total) {
      process.stderr.write(CLEAR_LINE);
    } else if (Date.now() - drawnAt >= REDRAW_MS) {
      drawnAt = Date.now();
      const bar = '#'.repeat(Math.floor((WIDTH * done) / total)).padEnd(WIDTH, '.');
      process.stderr.write(`${CLEAR_LINE}${label} [${bar}] ${done}/${total}`);
    }
  };
  advance(0);
  return advance;
}
