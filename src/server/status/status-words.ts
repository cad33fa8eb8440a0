// The wording that the page and the command share.
import type { Spell } from '../../proxy/lag.js';
import type { PastChange } from '../../runner/history.js';
import type { AuditStatus } from '../../runner/audit-record.js';
import type { Status } from './gather-status.js';

const SOURCES = {
  webhook: 'by webhook',
  watch: 'by the watch',
  audit: 'by the audit',
  start: 'at the start',
};

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
const megabytes = (bytes: number): string => (bytes / 2 ** 20).toFixed(bytes < 10 * 2 ** 20 ? 1 : 0);

function duration(ms: number): string {
  if (ms < 1000) return `${ms} ms`;
  if (ms < 120_000) return `${Math.round(ms / 1000)} s`;
  if (ms < 7_200_000) return `${Math.round(ms / 60_000)} min`;
  return ms < 172_800_000 ? `${Math.round(ms / 3_600_000)} h` : `${Math.round(ms / 86_400_000)} days`;
}

export function ago(time: string, { at }: Status): string {
  const ms = Date.parse(at) - Date.parse(time);
  return ms < 1000 ? 'just now' : `${duration(ms)} ago`;
}

export function verdict({ ok, problems }: Status): string {
  return ok ? 'Working' : `Needs attention: ${counted(problems.length, 'problem')}`;
}

export function lastDelivery(status: Status): string {
  return status.lastDeliveryAt
    ? `The last webhook came ${ago(status.lastDeliveryAt, status)}.`
    : 'No webhook has come yet.';
}

export function lagWords({ since, seconds, isOver }: Spell): string {
  const length = duration(seconds * 1000);
  return isOver
    ? `Ghost last fell behind ${duration(Date.now() - Date.parse(since))} ago, and caught up in ${length}.`
    : `Ghost has not been keeping up for ${length}. Out-of-date pages are served until their turn comes, and pages that are not stored load slowly. This passes by itself after a change; if it lasts, give Varnish more memory or Ghost a faster processor.`;
}

export function nodeWords({ error, backlog, stats }: Status['nodes'][number]): string {
  const hits = stats?.hitRatio === undefined ? [] : [`${(100 * stats.hitRatio).toFixed(1)}% hits`];
  const memory = stats ? [`${megabytes(stats.usedBytes)} of ${megabytes(stats.totalBytes)} MB used`] : [];
  const waiting = backlog > 0 ? [`${counted(backlog, 'purge')} waiting`] : [];
  const unread = !stats && !error ? ['hit ratio and memory need VARNISH_WORK_DIRS'] : [];
  return [error ? 'Down' : 'Up', ...hits, ...memory, ...waiting, ...unread].join(', ');
}

export function changeWords({ why, what, source, ms }: PastChange): {
  why: string;
  purged: string;
  how: string;
} {
  return {
    why,
    purged: what.startsWith('expired: ') ? `E${what.slice(1)}.` : `Purged: ${what}.`,
    how: `Learned ${SOURCES[source]}; ${ms === undefined ? 'has not reached every node yet' : `on every node in ${duration(ms)}`}`,
  };
}

export function auditWords(audit: AuditStatus | undefined): string {
  if (!audit) return 'Off, since WATCH_RATE is 0.';
  const total = (field: 'audited' | 'stale'): number =>
    audit.hours.reduce((sum, hour) => sum + hour[field], 0);
  const round = audit.lastRound ? ` The last round took ${duration(audit.lastRound.seconds * 1000)}.` : '';
  return `In the last day it compared ${counted(total('audited'), 'stored page')} with Ghost's own, and found ${total('stale') || 'none'} stale.${round}`;
}
