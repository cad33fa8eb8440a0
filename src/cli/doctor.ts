import type { ConfigSource } from '../settings/config.js';
import { examine } from '../doctor/examine.js';
import type { Finding } from '../checks/finding.js';
import { print, printJson, type JsonFlag } from './terminal.js';

/** `doctor`: prints each check's finding as it comes, and exits with 1 if any check fails. */
export async function doctor(source: ConfigSource, { json }: JsonFlag): Promise<void> {
  const checks: Finding[] = [];
  for await (const finding of examine(source)) {
    checks.push(finding);
    if (!json) printFinding(finding);
  }
  const ok = checks.every(({ status }) => status !== 'fail');
  if (json) printJson({ ok, checks });
  if (!ok) process.exitCode = 1;
}

function printFinding({ status, check, message }: Finding): void {
  const label = status === 'ok' ? status : status.toUpperCase();
  print(`${label.padEnd(6)}${check}: ${message}`);
}
