import { ADVICE } from '../checks/advice.js';
import { publishedUrl } from '../checks/container.js';
import { localUrl, probe } from '../checks/probe.js';
import { explainByDrift } from '../server/problems.js';
import type { Status } from '../server/status/status-report.js';
import {
  ago,
  auditWords,
  changeWords,
  lastDelivery,
  nodeWords,
  release,
  verdict,
} from '../server/status/status-words.js';
import { loadConfig, settingsPath, type ConfigSource } from '../settings/config.js';
import { driftOf } from '../setup/install/drift.js';
import { print, printJson, type JsonFlag } from './terminal.js';

/** `status`: prints the running server's /status.json, and what has changed on this machine since `install`. */
export async function status(source: ConfigSource, flags: JsonFlag): Promise<void> {
  const config = loadConfig([], source);
  const url = localUrl(config.HOST, config.PORT);
  const answer = await fetchStatus(url, config.GHOST_URL).catch((error: Error) => error);
  const drift = await driftOf(settingsPath(source), config);
  if (answer instanceof Error) {
    reportNotRunning(answer, flags);
    return;
  }

  const report = drift.length > 0 ? { ...answer, ok: false, ...explainByDrift(answer, drift) } : answer;
  if (!report.ok) process.exitCode = 1;
  if (flags.json) {
    printJson(report);
    return;
  }
  printSummary(report);
  printNodes(report);
  printAudit(report);
  printChanges(report);
  print();
  print(release(report));
  print(`In a browser: ${publishedUrl() ?? url}/status`);
}

async function fetchStatus(url: string, site: URL | undefined): Promise<Status> {
  const response = await probe(`${url}/status.json`, ADVICE.sidecarDown);
  const body = response.data as Partial<Status> | null;
  if (body?.service !== 'ghost-sidecar') {
    throw new Error(
      `Another program, or an older release, answers at ${url}. Check PORT, and restart the server.`,
    );
  }
  if (site && body.site !== site.href) {
    throw new Error(`The sidecar at ${url} serves ${body.site}. Check PORT.`);
  }
  return body as Status;
}

function reportNotRunning({ message }: Error, { json }: JsonFlag): void {
  process.exitCode = 1;
  if (json) {
    printJson({ ok: false, problems: [message] });
  } else {
    print('Not running');
    print(`  - ${message}`);
  }
}

function printSummary(report: Status): void {
  print(`${verdict(report)} (${report.site})`);
  for (const problem of report.problems) print(`  - ${problem}`);
  print(lastDelivery(report));
  for (const note of report.notes) print(note);
}

function printNodes(report: Status): void {
  print();
  print('Varnish');
  for (const node of report.nodes) print(`  ${node.node}: ${nodeWords(node)}`);
  // A server of an earlier release sends no `sharing`.
  if ('sharing' in report) print(`  ${report.sharing.words}`);
}

function printAudit(report: Status): void {
  print();
  print('Audit');
  print(`  ${auditWords(report.audit)}`);
  for (const { at, path } of report.audit?.stale ?? []) print(`  ${path} was stale ${ago(at, report)}`);
}

function printChanges(report: Status): void {
  print();
  print(report.changes.length > 0 ? 'Last changes' : 'Last changes: none yet');
  for (const change of report.changes) {
    const { why, purged, how } = changeWords(change);
    print(`  ${ago(change.at, report)}: ${change.subject}: ${why}. ${how}.`);
    print(`    ${purged}`);
  }
}
