import { setTimeout as sleep } from 'node:timers/promises';
import type { AxiosResponse } from 'axios';
import { locationsIn } from '../delivery/read-sitemap.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { differences, needsAnotherRender, type AuditedPage } from './differences.js';
import type { DifferenceKind } from './findings.js';
import { headersAs, peeksAs, type View } from './views.js';

/** Lets a purge that is on its way arrive, and a clock in the page move on. */
const SECOND_LOOK_MS = 1500;
const CONTEXT = 60;

export interface Verified {
  path: string;
  /** Whose shared copy it is. Missing for the visitors'. */
  readers?: string;
  state: 'fresh' | 'stale' | 'uncached';
  ageSeconds?: number;
  /** Why it is not cached. */
  why?: string;
  /** The first one. */
  difference?: { cached: string; ghost: string };
  /** Of the gravest difference. */
  kind?: DifferenceKind;
}

/** What the sitemap lists now, and what its stored copy still does. It stores nothing. */
export async function addressesOn(node: VarnishNode): Promise<string[]> {
  const read = async (path: string): Promise<string[]> => {
    const [{ stored }, now] = [await node.peek(path), await render(node, path)];
    return [...locationsIn(now), ...(stored ? locationsIn(stored) : [])];
  };
  const found = new Set<string>();
  for (const file of new Set(await read(`${node.home}sitemap.xml`)))
    (await read(file)).forEach((path) => found.add(path));
  if (found.size > 0) return [...found];
  throw new Error(`${node.home}sitemap.xml lists no page. Check GHOST_URL; a private site has no sitemap.`);
}

/** Compares each stored page with Ghost's own. With `explain`, it finds out why a page is not stored. `view` has one class. */
export async function verifyPages(
  node: VarnishNode,
  paths: string[],
  explain: boolean,
  onProgress: () => void,
  view?: View,
): Promise<Verified[]> {
  const results = new Map<string, Verified>();
  const doubted = new Map<string, AuditedPage[]>();

  /** True if it takes another look to be sure. */
  const look = async (path: string): Promise<boolean> => {
    const [{ stored, why } = {}] = await peeksAs(node, path, view);
    if (!stored && view) {
      results.delete(path);
      return false;
    }
    if (!stored) {
      results.set(path, {
        path,
        state: 'uncached',
        why: why ?? (explain ? whyUncached(await render(node, path)) : undefined),
      });
      return false;
    }
    const renders = [...(doubted.get(path) ?? []), await render(node, path, view)];
    const comparison = differences(stored, renders);
    const { found } = comparison;
    const first = found.find(({ kind }) => kind !== 'wording') ?? found[0];
    results.set(path, {
      path,
      readers: view?.name,
      state: first ? 'stale' : 'fresh',
      ageSeconds: Number(stored.headers.age ?? 0),
      difference: first && around(first.stored, first.now),
      kind: first?.kind,
    });
    if (first) doubted.set(path, renders);
    return needsAnotherRender(comparison, renders.length);
  };

  for (const path of paths) if (!(await look(path))) onProgress();
  if (doubted.size > 0) await sleep(SECOND_LOOK_MS);
  for (const path of [...doubted.keys()]) {
    while (await look(path));
    doubted.delete(path);
    onProgress();
  }
  return [...results.values()];
}

async function render(node: VarnishNode, path: string, view?: View): Promise<AxiosResponse<string>> {
  const answer = await node.render(path, headersAs(view));
  if (answer.status >= 500) throw new Error(`${path} was answered ${answer.status}. Check that Ghost runs.`);
  return answer;
}

function whyUncached({ status, headers }: AxiosResponse): string {
  if (status === 404) return 'Ghost answers 404, which is stored for a few seconds only';
  if (status !== 200)
    return `Ghost answers ${status}${headers.location ? `, to ${headers.location}` : ''}, which is never stored`;
  if (headers['set-cookie']) return 'Ghost sets a cookie with it';
  if (headers['x-ghost-degraded-render']) return 'a list in the page timed out in Ghost';
  if (!/public/.test(String(headers['cache-control']))) return 'Ghost marks it private';
  return 'no reader has asked for it since it was last purged';
}

function around(cached: string, ghost: string): Verified['difference'] {
  let same = 0;
  while (same < cached.length && cached[same] === ghost[same]) same++;
  const from = Math.max(0, same - CONTEXT);
  const cut = (text: string): string =>
    `${from > 0 ? '…' : ''}${text.slice(from, same + CONTEXT)}${text.length > same + CONTEXT ? '…' : ''}`;
  return { cached: cut(cached), ghost: cut(ghost) };
}
