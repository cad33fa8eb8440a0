const WIDTH = 30;

/** A progress bar, where standard error is a terminal. It wipes itself when the work is done. */
export function progressBar(label: string, total: number): (steps?: number) => void {
  let done = 0;
  let drawnAt = 0;
  const advance = (steps = 1): void => {
    done += steps;
    if (!process.stderr.isTTY || (done < total && Date.now() - drawnAt < 100)) return;
    drawnAt = Date.now();
    const bar = '#'.repeat(Math.floor((WIDTH * done) / total) || 0).padEnd(WIDTH, '.');
    process.stderr.write(`\r\x1b[K${done < total ? `${label} [${bar}] ${done}/${total}` : ''}`);
  };
  advance(0);
  return advance;
}
