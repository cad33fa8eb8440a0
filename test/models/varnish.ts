// A model of varnishd with the shipped VCL and xkey. test/contract/varnish.test.ts holds it to the real one.
import { VCL } from '../../src/timing';

const DAY = 86_400_000;

function kindOf(path) {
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

/** `fetch(path, { isPass, headers })` gives Ghost's answer, with `links` if it came through the link-key proxy. */
export function modelVarnish(fetch) {
  const stored = new Map();
  const fetching = new Map();
  const reply = (page, cache) => ({ ...page, headers: { ...page.headers, 'x-cache': cache } });
  const synth = (status, headers = {}) => ({ status, headers, data: '' });

  /** A fetch in flight is in no index, so it survives a purge. */
  function fill(path) {
    const started = Date.now();
    const store = (page) => {
      fetching.delete(path);
      if (page.status >= 500) return page;
      const [storedAt, took] = [Date.now(), Date.now() - started];
      let [ttl, grace] = page.status === 404 ? [9000, 0] : [DAY, 7 * DAY];
      if (took > VCL.trustedRender) [ttl, grace] = [1000, Math.min(grace, VCL.expiredPage)];
      if (kindOf(path) === 'comments') [ttl, grace] = [VCL.comments - took, 0];
      const keys = kindOf(path) === 'comments' ? [`=${path}`, 'site'] : keysOf(path, page);
      stored.set(path, { ...page, keys, storedAt, took, expiresAt: storedAt + ttl, grace });
      return stored.get(path);
    };
    if (!fetching.has(path))
      fetching.set(
        path,
        fetch(path, { isPass: false }).then(store, () => store(synth(503))),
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
    return synth(200, { 'x-ghost-purge': 'xkey', 'x-ghost-vcl': '2' });
  }

  async function request(method, path, headers = {}) {
    if (method === 'PURGE') return purge(headers);
    if (headers.authorization)
      return reply(await fetch(path, { isPass: true, headers }).catch(() => synth(503)), 'PASS');
    const copy = held(path);
    if (headers['cache-control'] === 'only-if-cached' && (!copy || copy.isExpired))
      return synth(504, { 'x-not-cached': copy ? 'it has expired' : 'Not stored' });
    if (copy && !copy.isLastResort) {
      if (copy.isExpired) void fill(path);
      return reply(copy.page, 'HIT');
    }
    const page = await fill(path);
    const fallback = page.status >= 500 && copy && held(path);
    return fallback ? reply(fallback.page, 'HIT') : reply(page, 'MISS');
  }

  return { request, held };
}
