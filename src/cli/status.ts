import { localUrl, probe } from '../checks/probe.js';
import type { Status } from '../server/status/gather-status.js';
import {
  ago,
  auditWords,
  changeWords,
  lastDelivery,
  nodeWords,
  verdict,
} from '../server/status/status-words.js';
import { loadConfig, settingsPath, type ConfigSource } from '../settings/config.js';
import { driftOf } from '../setup/install/drift.js';
import { print, printJson } from './terminal.js';

export async function status(source: ConfigSource, { json }: { json?: boolean }): Promise<void> {
  const config = loadConfig([], source);
  const url = localUrl(config.HOST, config.PORT);
  const found = await read(url, config.GHOST_URL).catch((error: Error) => error);
  const drift = await driftOf(settingsPath(source), config);
  // What the server has noticed follows from these, and they name the cause.
  if (drift.length > 0 && !(found instanceof Error)) {
    const rest = found.problems.filter((problem) => !problem.includes('ghost-sidecar install'));
    Object.assign(found, { ok: false, problems: [...drift, ...rest] });
  }
  if (found instanceof Error || !found.ok) process.exitCode = 1;
  if (json) return printJson(found instanceof Error ? { ok: false, problems: [found.message] } : found);
  if (found instanceof Error) return ['Not running', `  - ${found.message}`].forEach((line) => print(line));

  const lines = [
    `${verdict(found)} (${found.site})`,
    ...found.problems.map((problem) => `  - ${problem}`),
    lastDelivery(found),
    ...found.notes,
    ...['', 'Varnish', ...found.nodes.map((node) => `  ${node.node}: ${nodeWords(node)}`)],
    // A server of an earlier release does not say.
    ...('sharing' in found ? [`  ${found.sharing.words}`] : []),
    ...['', 'Audit', `  ${auditWords(found.audit)}`],
    ...(found.audit?.stale ?? []).map(({ at, path }) => `  ${path} was stale ${ago(at, found)}`),
    ...['', `Last changes${found.changes.length > 0 ? '' : ': none yet'}`],
    ...found.changes.flatMap((change) => {
      const { why, purged, how } = changeWords(change);
      return [`  ${ago(change.at, found)}: ${change.subject}: ${why}. ${how}.`, `    ${purged}`];
    }),
    ...['', `In a browser: ${url}/status`],
  ];
  lines.forEach((line) => print(line));
}

async function read(url: string, site: URL | undefined): Promise<Status> {
  const fix =
    'Start it with "systemctl start ghost-sidecar@<name>" or "ghost-sidecar serve", and check HOST and PORT.';
  const found = (await probe(`${url}/status.json`, fix)).data as Partial<Status> | null;
  if (found?.service !== 'ghost-sidecar')
    throw new Error(
      `Another program, or an older release, answers at ${url}. Check PORT, and restart the server.`,
    );
  if (site && found.site !== site.href)
    throw new Error(`The sidecar at ${url} serves ${found.site}. Check PORT.`);
  return found as Status;
}
