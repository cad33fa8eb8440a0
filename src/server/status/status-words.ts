// The wording that the status page and the `status` command share.
import type { LagPeriod } from '../../proxy/lag.js';
import type { PastChange } from '../../runner/history.js';
import type { AuditStatus } from '../../runner/audit-record.js';
import { UNTOLD_VERSION } from '../../version.js';
import type { NodeReport, Status } from './status-report.js';

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const MEGABYTE = 2 ** 20;

const SOURCES = {
  webhook: 'by webhook',
  watch: 'by the watch',
  audit: 'by the audit',
  start: 'at the start',
};

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
const megabytes = (bytes: number): string => (bytes / MEGABYTE).toFixed(bytes < 10 * MEGABYTE ? 1 : 0);

function duration(ms: number): string {
  if (ms < SECOND) return `${ms} ms`;
  if (ms < 2 * MINUTE) return `${Math.round(ms / SECOND)} s`;
  if (ms < 2 * HOUR) return `${Math.round(ms / MINUTE)} min`;
  if (ms < 2 * DAY) return `${Math.round(ms / HOUR)} h`;
  return `${Math.round(ms / DAY)} days`;
}

/** How long before the gathering of the status a time was. */
export function ago(time: string, { at }: Status): string {
  const ms = Date.parse(at) - Date.parse(time);
  return ms < SECOND ? 'just now' : `${duration(ms)} ago`;
}

export function verdict({ ok, problems }: Status): string {
  return ok ? 'Working' : `Needs attention: ${counted(problems.length, 'problem')}`;
}

export function release({ version = UNTOLD_VERSION }: Status): string {
  return `ghost-sidecar ${version}`;
}

export function lastDelivery(status: Status): string {
  return status.lastDeliveryAt
    ? `The last webhook came ${ago(status.lastDeliveryAt, status)}.`
    : 'No webhook has come yet.';
}

export function lagWords({ since, seconds, isOver }: LagPeriod): string {
  const length = duration(seconds * SECOND);
  return isOver
    ? `Ghost last fell behind ${duration(Date.now() - Date.parse(since))} ago, and caught up in ${length}.`
    : `Ghost has not been keeping up for ${length}. Out-of-date pages are served until Ghost has time for them, and pages that are not stored load slowly. This passes by itself after a change; if it lasts, give Varnish more memory or Ghost a faster processor.`;
}

export function nodeWords({ error, backlog, stats }: NodeReport): string {
  const phrases = [error ? 'Down' : 'Up'];
  if (stats?.hitRatio !== undefined) phrases.push(`${(100 * stats.hitRatio).toFixed(1)}% hits`);
  if (stats) phrases.push(`${megabytes(stats.usedBytes)} of ${megabytes(stats.totalBytes)} MB used`);
  if (backlog > 0) phrases.push(`${counted(backlog, 'purge')} waiting`);
  if (!stats && !error) phrases.push('hit ratio and memory need VARNISH_WORK_DIRS');
  return phrases.join(', ');
}

export function changeWords({ why, what, source, ms }: PastChange): {
  why: string;
  purged: string;
  how: string;
} {
  const arrival = ms === undefined ? 'has not reached every node yet' : `on every node in ${duration(ms)}`;
  return { why, purged: purgeSentence(what), how: `Learned ${SOURCES[source]}; ${arrival}` };
}

/**
 * Makes a sentence of a plan's summary, which lists what was purged and then, after a label, what
 * was expired. The stored history holds only this text, so only the label shows that nothing was purged.
 */
function purgeSentence(summary: string): string {
  const label = 'expired: ';
  return summary.startsWith(label) ? `Expired: ${summary.slice(label.length)}.` : `Purged: ${summary}.`;
}

export function auditWords(audit: AuditStatus | undefined): string {
  if (!audit) return 'Off, since WATCH_RATE is 0.';
  const total = (field: 'audited' | 'stale'): number =>
    audit.hours.reduce((sum, hour) => sum + hour[field], 0);
  const round = audit.lastRound ? ` The last round took ${duration(audit.lastRound.seconds * SECOND)}.` : '';
  return `In the last day it compared ${counted(total('audited'), 'stored page')} with Ghost's own, and found ${total('stale') || 'none'} stale.${round}`;
}
