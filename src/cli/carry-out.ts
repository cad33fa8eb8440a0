// What `install` and `uninstall` share.
import { existsSync } from 'node:fs';
import { readOnThisMachine } from '../checks/probe.js';
import { runSteps, type Step } from '../setup/install/steps.js';
import { confirm, type WriteFlags } from './confirm.js';
import { print } from './terminal.js';

/** Throws unless this is a dry run, or this process can install services. */
export function requireRoot({ dryRun }: WriteFlags): void {
  if (dryRun) return;
  if (process.getuid?.() !== 0) {
    throw new Error('This needs root. Run it with sudo, or add --dry-run to see what it would do.');
  }
  if (!existsSync('/run/systemd/system')) {
    throw new Error('systemd does not run here. See docs/install-by-hand.md, or docs/docker.md.');
  }
}

/**
 * Shows the steps, asks, and runs them. Gives whether they ran, which is false on a dry run.
 * The error of a failed step also says whether the site is still served.
 */
export async function carryOut(steps: Step[], flags: WriteFlags, site: URL | undefined): Promise<boolean> {
  printSteps(steps);
  if (!(await confirm('Go ahead?', flags))) return false;
  try {
    await runSteps(steps, (title) => print(`${title}...`));
  } catch (cause) {
    const siteState = await describeSite(site);
    const advice = `${siteState}Mend the cause and run this again, and it finishes the job.`;
    throw new Error(`${(cause as Error).message}\n${advice}`, { cause });
  }
  return true;
}

function printSteps(steps: Step[]): void {
  const visible = steps.filter(({ shown }) => shown.length > 0);
  for (const [index, { title, shown }] of visible.entries()) {
    print();
    print(`${index + 1}. ${title}`);
    for (const line of shown) print(`   ${line}`);
  }
  print();
}

/** A sentence with a space after it, or nothing if the site gives no answer. */
async function describeSite(site: URL | undefined): Promise<string> {
  const answer = site && (await readOnThisMachine(site));
  if (!answer) return '';
  return answer.status < 500 ? 'The site is still served. ' : `The site answers ${answer.status}. `;
}
