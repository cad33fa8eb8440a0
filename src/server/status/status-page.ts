// The HTML of GET /status.
import { createHash } from 'node:crypto';
import { escapeUTF8 } from 'entities/escape';
import type { AuditHour } from '../../runner/audit-record.js';
import type { PastChange } from '../../runner/history.js';
import type { NodeReport, Status } from './status-report.js';
import { ago, auditWords, changeWords, lastDelivery, nodeWords, release, verdict } from './status-words.js';

const STYLE = `
:root { color-scheme: light dark; --ink: #1b2027; --dim: #566070; --line: #d9dee5; --page: #fff; --good: #15713c; --bad: #b3261e; --bar: #3b74c4 }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e8ebef; --dim: #a2abb8; --line: #333a44; --page: #14171c; --good: #5fd08a; --bad: #ff8f85; --bar: #6ea4f0 }
}
body { margin: 0 auto; padding: 1.25rem; max-width: 44rem; font: 1rem/1.45 system-ui, sans-serif; color: var(--ink); background: var(--page); overflow-wrap: anywhere }
h1 { margin: .2rem 0; font-size: 1.9rem; line-height: 1.2 }
h2 { margin: 1.7rem 0 .3rem; font-size: 1.1rem }
p, figure { margin: .3rem 0 }
ul { margin: .4rem 0; padding: 0; list-style: none }
li { padding: .5rem 0; border-top: 1px solid var(--line) }
small { display: block; font-size: .875rem }
small, figcaption, .dim { color: var(--dim) }
figcaption { display: flex; justify-content: space-between; gap: 1rem; font-size: .8rem }
figcaption span:not(:nth-child(2)) { white-space: nowrap }
svg { display: block; width: 100%; height: 4.5rem; border-bottom: 1px solid var(--line); fill: var(--bar) }
.good { color: var(--good) }
.bad { color: var(--bad); fill: var(--bad) }
.problems li { margin: .5rem 0; padding: .1rem .75rem; border: 0; border-left: 4px solid var(--bad) }
`;

const STYLE_HASH = createHash('sha256').update(STYLE).digest('base64');

/** The page's Content-Security-Policy: it may load and run nothing but its own style. */
export const STATUS_POLICY = `default-src 'none'; style-src 'sha256-${STYLE_HASH}'; frame-ancestors 'none'`;

/** HTML that is safe to put in the page as it is. */
class Markup {
  constructor(readonly text: string) {}
}

type Insert = string | number | Markup | Markup[];

/** A template tag that escapes every inserted value, except for the Markup that it has made itself. */
function markup(literals: TemplateStringsArray, ...inserts: Insert[]): Markup {
  const pieces = literals.map((literal, index) => literal + toHtml(inserts[index] ?? ''));
  return new Markup(pieces.join(''));
}

function toHtml(insert: Insert): string {
  if (Array.isArray(insert)) return insert.map(toHtml).join('');
  return insert instanceof Markup ? insert.text : escapeUTF8(String(insert));
}

export function statusPage(status: Status): string {
  const { ok, site, problems, notes, nodes, changes, audit } = status;
  const changeItems = changes.map((change) => changeItem(change, status));
  const staleItems = (audit?.stale ?? []).map(
    ({ at, path }) =>
      markup`<li>${path} <span class="dim">was stale ${ago(at, status)}, and was purged</span></li>`,
  );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${verdict(status)} · ghost-sidecar</title>
<style>${new Markup(STYLE)}</style>
<main>
<p class="dim">${release(status)} for ${site}</p>
<h1 class="${ok ? 'good' : 'bad'}">${verdict(status)}</h1>
<p>${lastDelivery(status)}</p>
<ul class="problems">${problems.map((problem) => markup`<li>${problem}</li>`)}</ul>
${notes.map((note) => markup`<p class="dim">${note}</p>`)}
<h2>Varnish</h2>
<ul>${nodes.map(nodeItem)}</ul>
<p class="dim">${status.sharing.words}</p>
<h2>Audit</h2>
<p>${auditWords(audit)}</p>
${audit ? plot(audit.hours) : ''}
<ul>${staleItems}</ul>
<h2>Last changes</h2>
<ul>${changeItems.length > 0 ? changeItems : markup`<li class="dim">None yet. Edit a post, and reload this page.</li>`}</ul>
</main>
</html>
`.text;
}

function nodeItem(node: NodeReport): Markup {
  return markup`<li><b>${node.node}</b> <span class="${node.error ? 'bad' : 'good'}">${nodeWords(node)}</span></li>`;
}

function changeItem(change: PastChange, status: Status): Markup {
  const { why, purged, how } = changeWords(change);
  return markup`<li><b><bdi>${change.subject}</bdi></b>: ${why}<small>${purged}</small><small>${how} · <time datetime="${change.at}">${ago(change.at, status)}</time></small></li>`;
}

const PLOT_HEIGHT = 60;
/** So that one stale page shows beside thousands of compared ones. */
const MIN_BAR_HEIGHT = 4;

/** A bar for the pages compared in each hour, with the stale ones drawn over it. */
function plot(hours: AuditHour[]): Markup {
  const most = Math.max(1, ...hours.map(({ audited }) => audited));
  const bar = (hour: number, count: number, className: string): Markup => {
    const scaled = Math.min(PLOT_HEIGHT, Math.round((PLOT_HEIGHT * count) / most));
    const height = count === 0 ? 0 : Math.max(MIN_BAR_HEIGHT, scaled);
    return markup`<rect class="${className}" x="${hour * 10 + 1}" y="${PLOT_HEIGHT - height}" width="8" height="${height}"/>`;
  };
  const bars = hours.map(
    ({ audited, stale }, hour) =>
      markup`<g><title>${audited} compared, ${stale} stale</title>${bar(hour, audited, '')}${bar(hour, stale, 'bad')}</g>`,
  );
  return markup`<figure><svg viewBox="0 0 240 ${PLOT_HEIGHT}" preserveAspectRatio="none" role="img" aria-label="Pages compared in each hour of the last day">${bars}</svg>
<figcaption><span>A day ago</span><span>Pages an hour, up to ${most}; <span class="bad">stale in red</span></span><span>Now</span></figcaption></figure>`;
}
