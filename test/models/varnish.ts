// A model of varnishd with the shipped VCL and xkey. test/contract/varnish.test.ts holds it to the real one.
import { VCL } from '../../src/timing';

const DAY = 86_400_000;
const MAX_REFRESHES = 6;
const tickOf = (time) => Math.floor(time / 100);

export function kindOf(path) {
  if (path.includes('/ghost/api/')) return 'api';
  if (path.includes('/members/api/comments/')) return 'comments';
  if (/sitemap-(tags|authors)/.test(path)) return 'sitemap-archives';
  return path.includes('sitemap') ? 'sitemap' : 'page';
}

function keysOf(path, { status, headers, links }) {
  const kind = kindOf(path);
  const keys = [`=${path}`, 'site', ...(status === 404 ? ['missing'] : [])];
  if (kind !== 'page') return [...keys, kind];
  const segments = path.split('/').filter(Boolean);
  const words = segments.at(-1)?.split('-') ?? [];
  const isFeed = !headers['content-type'].startsWith('text/html');
  const isPaged = segments.at(-2) === 'page';
  return [
    ...keys,
    ...segments.map((segment) => `s:${segment}`),
    ...words.slice(1).map((_, at) => `t:${words.slice(at + 1).join('-')}`),
    ...(path.includes('-')
      ? segments.flatMap((segment) => segment.split('-')).map((word) => `w:${word}`)
      : []),
    ...(isFeed ? ['feed'] : []),
    ...(links ?? [
      'unlinked',
      `u:${segments.at(isPaged ? -3 : -1) ?? ''}`,
      ...(isPaged ? ['unlinked-paged'] : []),
      ...(isFeed ? ['unlinked-feed'] : []),
    ]),
  ];
}

/**
 * `fetch(path, { isPass, headers, need })` gives Ghost's answer, with `links` and `took` if it came through the
 * link-key proxy. `join(path)` is told of each further reader who waits for a page.
 */
export function modelVarnish(fetch, join = () => undefined) {
  const stored = new Map();
  const fetching = new Map();
  /** The pages that are being fetched again, and whether in the background. */
  const refreshes = new Map();
  const reply = (page, cache) => ({
    ...page,
    headers: {
      ...page.headers,
      'x-cache': cache,
      age: `${Math.floor((Date.now() - (page.storedAt ?? Date.now())) / 1000)}`,
    },
  });
  const synth = (status, headers = {}) => ({ status, headers, data: '' });

  /** A fetch in flight is in no index, so it survives a purge. */
  function fill(path, need) {
    if (fetching.has(path) && need === 'first') join(path);
    if (fetching.has(path)) return fetching.get(path);
    if (['background', 'late'].includes(need) && kindOf(path) === 'page') {
      if (refreshes.size >= MAX_REFRESHES) return synth(503);
      refreshes.set(path, need === 'background');
    }
    const started = Date.now();
    const store = (page) => {
      fetching.delete(path);
      refreshes.delete(path);
      if (page.status >= 500) return page;
      const [storedAt, took] = [Date.now(), page.took ?? Date.now() - started];
      let [ttl, grace] = page.status === 404 ? [9000, 0] : [DAY, 7 * DAY];
      if (took > VCL.trustedRender) [ttl, grace] = [1000, Math.min(grace, VCL.expiredPage)];
      if (kindOf(path) === 'comments') [ttl, grace] = [Math.max(100, VCL.comments - took), 0];
      const keys = kindOf(path) === 'comments' ? [`=${path}`, 'site'] : keysOf(path, page);
      const broad = keys.filter((key) => ['site', 'linked', 'unlinked'].includes(key));
      keys.push(...broad.map((key) => `${key}:${tickOf(storedAt - took)}`));
      stored.set(path, { ...page, keys, storedAt, took, expiresAt: storedAt + ttl, grace });
      return stored.get(path);
    };
    fetching.set(
      path,
      fetch(path, { isPass: false, need }).then(store, () => store(synth(503))),
    );
    return fetching.get(path);
  }

  /** `isLastResort` if a reader gets it only when Ghost fails. */
  function held(path) {
    const page = stored.get(path);
    const expiredFor = page && Date.now() - page.expiresAt;
    if (!page || expiredFor >= page.grace) return undefined;
    return { page, isExpired: expiredFor >= 0, isLastResort: expiredFor > VCL.expiredPage };
  }

  function purge(headers) {
    const [purged, expired] = ['x-purge-keys', 'x-expire-keys'].map(
      (name) => new Set(headers[name]?.split(' ')),
    );
    for (const [path, page] of stored) {
      if (page.keys.some((key) => purged.has(key))) stored.delete(path);
      else if (page.keys.some((key) => expired.has(key)))
        page.expiresAt = Math.min(page.expiresAt, Date.now());
    }
    return synth(200, {
      'x-ghost-purge': 'xkey',
      'x-ghost-vcl': '3',
      'x-ghost-tick': `${tickOf(Date.now())}`,
    });
  }

  async function request(method, path, headers = {}) {
    if (method === 'PURGE') return purge(headers);
    if (headers.authorization)
      return reply(await fetch(path, { isPass: true, headers }).catch(() => synth(503)), 'PASS');
    const copy = held(path);
    if (headers['cache-control'] === 'only-if-cached' && (!copy || copy.isExpired))
      return synth(504, {
        'x-not-cached': copy ? 'it has expired, and its next reader has it fetched again' : 'Not stored',
      });
    if (copy && (!copy.isLastResort || refreshes.get(path))) {
      if (copy.isExpired) void fill(path, 'background');
      return reply(copy.page, 'HIT');
    }
    let page = await fill(path, copy ? 'late' : 'first');
    if (page.status >= 500 && copy && held(path)) return reply(held(path).page, 'HIT');
    // The refresh that it has waited for got no turn, and the old page has been purged.
    if (page.isRefused) page = await fill(path, 'missing');
    return reply(page, 'MISS');
  }

  return { request, held };
}
