// A model of varnishd with the shipped VCL and xkey. test/contract/varnish.test.ts holds it to the real one.
import { VCL } from '../../src/timing';

const DAY = 86_400_000;
const MAX_REFRESHES = 6;
const SPARE_REFRESHES = { most: 12, perMs: 12 / 60_000 };
const tickOf = (time) => Math.floor(time / 100);

export function kindOf(path) {
  if (path.includes('/ghost/api/')) return 'api';
  if (path.includes('/members/api/comments/')) return 'comments';
  if (/sitemap-(tags|authors)/.test(path)) return 'sitemap-archives';
  return path.includes('sitemap') ? 'sitemap' : 'page';
}

const isUnaudited = (path) => kindOf(path) === 'api' || /\/page\/\d\d+\/$/.test(path);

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
 * link-key proxy.
 */
export function modelVarnish(fetch) {
  const stored = new Map();
  const fetching = new Map();
  /** The pages that are being fetched again, and whether in the background. */
  const refreshes = new Map();
  const tokens = { taken: 0, spare: SPARE_REFRESHES.most, spareAt: Date.now() };
  /** When the last purge came that will be repeated, and the last that will not. */
  const purgedAt = { follows: 0, once: 0 };
  let leasedAt = -Infinity;
  const reply = (page, cache) => ({
    ...page,
    headers: {
      ...page.headers,
      'x-cache': cache,
      age: `${Math.floor((Date.now() - (page.storedAt ?? Date.now())) / 1000)}`,
    },
  });
  const synth = (status, headers = {}) => ({ status, headers, data: '' });

  function takeSpareToken() {
    const { most, perMs } = SPARE_REFRESHES;
    tokens.spare = Math.min(most, tokens.spare + perMs * (Date.now() - tokens.spareAt));
    tokens.spareAt = Date.now();
    if (tokens.spare < 1) return false;
    tokens.spare--;
    return true;
  }

  /** `why` is "missing", or for an expired page "background" or "late". */
  function fill(path, why) {
    if (fetching.has(path)) return fetching.get(path);
    const isCounted = why !== 'missing' && kindOf(path) === 'page';
    const holdsToken = isCounted && tokens.taken < MAX_REFRESHES;
    if (isCounted && !holdsToken && !(takeSpareToken() && why === 'late')) return synth(503);
    if (isCounted) refreshes.set(path, why === 'background');
    if (holdsToken) tokens.taken++;
    const outcome = fetchAndStore(path, why).finally(() => {
      fetching.delete(path);
      refreshes.delete(path);
      if (holdsToken) tokens.taken--;
    });
    fetching.set(path, outcome);
    return outcome;
  }

  /** A fetch in flight is in no index, so no purge reaches it. */
  async function fetchAndStore(path, why, isSecond = false) {
    const started = Date.now();
    const need = why === 'missing' ? why : 'refresh';
    const page = await fetch(path, { isPass: false, need }).catch(() => synth(503));
    if (page.status >= 500) return page;
    const took = page.took ?? Date.now() - started;
    const began = Date.now() - took;
    const isOvertaken = purgedAt.once > began || (purgedAt.follows > began && took > VCL.trustedRender);
    if (!isOvertaken) return store(path, page, took);
    if (need === 'refresh') return { ...synth(503), isRefused: true };
    return isSecond ? { ...page, isForOneReader: true } : fetchAndStore(path, why, true);
  }

  function store(path, page, took) {
    const storedAt = Date.now() - 1000 * Number(page.headers.age ?? 0);
    let [ttl, grace] = page.status === 404 ? [9000, 0] : [DAY, 7 * DAY];
    if (page.status === 200 && isUnaudited(path)) ttl = VCL.unaudited;
    if (kindOf(path) === 'comments') [ttl, grace] = [Math.max(100, VCL.comments - took), 0];
    const keys = kindOf(path) === 'comments' ? [`=${path}`, 'site'] : keysOf(path, page);
    const broad = keys.filter((key) => ['site', 'linked', 'unlinked'].includes(key));
    const began = took > VCL.trustedRender ? storedAt : storedAt - took;
    const isJustAfterPurge = began > purgedAt.follows && tickOf(began) === tickOf(purgedAt.follows);
    keys.push(...broad.map((key) => `${key}:${tickOf(began) + Number(isJustAfterPurge)}`));
    stored.set(path, { ...page, keys, storedAt, took, expiresAt: Date.now() + ttl, grace });
    return stored.get(path);
  }

  /** When the page expires, or has expired, for a request that comes now. */
  function expiryOf({ storedAt, expiresAt }) {
    const now = Date.now();
    const isUnattended = now - leasedAt > VCL.lease && now - storedAt > VCL.pageWithoutLease;
    return isUnattended ? Math.min(expiresAt, now - VCL.expiredPage - 1000) : expiresAt;
  }

  /** `isLastResort` if a reader gets it only when Ghost fails. */
  function held(path) {
    const page = stored.get(path);
    if (!page) return undefined;
    const expiredFor = Date.now() - expiryOf(page);
    if (expiredFor >= page.grace) return undefined;
    return { page, isExpired: expiredFor >= 0, isLastResort: expiredFor > VCL.expiredPage };
  }

  function purge(headers) {
    if (headers['x-ghost-sharing']) leasedAt = Date.now();
    else purgedAt[headers['x-ghost-repeat'] ?? 'once'] = Date.now();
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
      'x-ghost-vcl': '4',
      'x-ghost-tick': `${tickOf(Date.now())}`,
    });
  }

  async function request(method, path, headers = {}) {
    if (method === 'PURGE') return purge(headers);
    if (headers.authorization)
      return reply(await fetch(path, { isPass: true, headers }).catch(() => synth(503)), 'PASS');
    const copy = held(path);
    if (copy) copy.page.expiresAt = expiryOf(copy.page);
    if (headers['cache-control'] === 'only-if-cached' && (!copy || copy.isExpired))
      return synth(504, {
        'x-not-cached': copy ? 'it has expired, and its next reader has it fetched again' : 'Not stored',
      });
    if (copy && (!copy.isLastResort || refreshes.get(path))) {
      if (copy.isExpired) void fill(path, 'background');
      return reply(copy.page, 'HIT');
    }
    const isWaiter = fetching.has(path);
    let page = await fill(path, copy ? 'late' : 'missing');
    if (page.isForOneReader && isWaiter) page = await fetch(path, { isPass: true }).catch(() => synth(503));
    if (page.status >= 500 && copy && held(path)) return reply(held(path).page, 'HIT');
    // The refresh that it has waited for was given up, and the old page has been purged.
    if (page.isRefused) page = await fill(path, 'missing');
    return reply(page, 'MISS');
  }

  return { request, held };
}
