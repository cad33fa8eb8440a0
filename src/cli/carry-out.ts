import { existsSync } from 'node:fs';
import { readOnThisMachine } from '../checks/probe.js';
import { runSteps, type Step } from '../setup/install/steps.js';
import { confirm, type WriteFlags } from './confirm.js';
import { print } from './terminal.js';

export function needRoot({ dryRun }: WriteFlags): void {
  if (dryRun) return;
  if (process.getuid?.() !== 0)
    throw new Error('This needs root. Run it with sudo, or add --dry-run to see what it would do.');
  if (!existsSync('/run/systemd/system'))
    throw new Error('systemd does not run here. See docs/install-by-hand.md, or docs/docker.md.');
}

/** Shows the steps, asks, and does them. False after a dry run. After a failure it says where that leaves the site. */
export async function carryOut(steps: Step[], flags: WriteFlags, site: URL | undefined): Promise<boolean> {
  steps
    .filter(({ shown }) => shown.length > 0)
    .forEach(({ title, shown }, at) =>
      ['', `${at + 1}. ${title}`, ...shown.map((line) => `   ${line}`)].forEach((line) => print(line)),
    );
  print();
  if (!(await confirm('Go ahead?', flags))) return false;
  await runSteps(steps, (title) => print(`${title}...`)).catch(async (cause: Error) => {
    const status = site && (await readOnThisMachine(site))?.status;
    const state = !status ? '' : status < 500 ? 'The site is still served. ' : `The site answers ${status}. `;
    throw new Error(`${cause.message}\n${state}Mend the cause and run this again, and it finishes the job.`, {
      cause,
    });
  });
  return true;
}
