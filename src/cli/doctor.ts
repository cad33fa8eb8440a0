import type { ConfigSource } from '../settings/config.js';
import { examine } from '../doctor/examine.js';
import type { Finding } from '../checks/finding.js';
import { print, printJson } from './terminal.js';

export async function doctor(source: ConfigSource, { json }: { json?: boolean }): Promise<void> {
  const checks: Finding[] = [];
  for await (const finding of examine(source)) {
    checks.push(finding);
    const { status, check, message } = finding;
    if (!json) print(`${(status === 'ok' ? status : status.toUpperCase()).padEnd(6)}${check}: ${message}`);
  }
  const ok = checks.every(({ status }) => status !== 'fail');
  if (json) printJson({ ok, checks });
  if (!ok) process.exitCode = 1;
}
