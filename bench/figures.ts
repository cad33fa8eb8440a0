import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const BASELINE = [process.execPath, join(__dirname, 'baseline-purger.cjs')];

export const median = (values) => [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)];

export async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** The most memory that a running process has held, in MB. */
export function peakMb(pid) {
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

const round = (value) =>
  typeof value === 'number' && !Number.isInteger(value)
    ? Number(value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0))
    : value;

export function table(head, rows) {
  console.log(
    ['', head, head.map(() => '---'), ...rows]
      .map((row) => row && `| ${row.map(round).join(' | ')} |`)
      .join('\n'),
  );
}

/** A figure for work that was not done is no figure. */
export function verify(condition, what) {
  if (!condition) throw new Error(`The benchmark is void: ${what}`);
}

/** The processor time that a running process has used. */
export function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}
