import { mapLimit, sleep, until } from './net';

const FRESH_WITHIN_MS = 1500;

/** What a reader would notice. A feed's build date says only when Ghost rendered it, and no error is stored. */
const seen = ({ status, text }) =>
  status === 200 ? `200 ${text.replace(/<lastBuildDate>.*?</, '<')}` : `${status}`;

/** Ghost 5 moves a tag's date in these two whenever a draft gains or loses the tag, so only their addresses count. */
const datesDrift = (ghost, address) => ghost.major === 5 && /sitemap(-tags)?\.xml/.test(address);

async function readAll({ addresses, ghost }, read) {
  const answers = await mapLimit(addresses, 4, read);
  const locations = ({ status, text }) => `${status} ${text.match(/<loc>.*?</g)?.sort()}`;
  return new Map(
    addresses.map((address, at) => [address, (datesDrift(ghost, address) ? locations : seen)(answers[at])]),
  );
}

async function settle({ tap }) {
  await until(async () => {
    const count = tap.seen.length;
    await sleep(400);
    return tap.seen.length === count && tap.open === 0;
  }, 'Varnish to finish refetching');
}

/** Fills the cache, performs the action, then reads every address through Varnish twice and from Ghost once. */
export async function observe(stack, action) {
  await action.before?.(stack);
  const { addresses, tap, ghost } = stack;
  const cached = await readAll(stack, (address) => stack.read(address));
  const before = stack.truth?.size === addresses.length ? stack.truth : cached;
  tap.seen.length = 0;

  await action.run(ghost, stack);
  await sleep(FRESH_WITHIN_MS);
  const first = await readAll(stack, (address) => stack.read(address));
  await settle(stack);
  const second = await readAll(stack, (address) => stack.read(address));
  const truth = (stack.truth = await readAll(stack, stack.readGhost));

  const fetched = new Set(tap.seen.filter(({ method }) => method === 'GET').map(({ url }) => url));
  const stored = (address) => before.get(address).startsWith('200');
  const unchanged = addresses.filter(
    (address) => stored(address) && before.get(address) === truth.get(address),
  );
  return {
    changed: addresses.filter((address) => before.get(address) !== truth.get(address)),
    statusChanged: addresses.filter(
      (address) => before.get(address).slice(0, 3) !== truth.get(address).slice(0, 3),
    ),
    staleAtFirst: addresses.filter((address) => first.get(address) !== truth.get(address)),
    stale: addresses.filter((address) => second.get(address) !== truth.get(address)),
    unchanged,
    refetched: unchanged.filter((address) => fetched.has(address.replace(/\?ref=.*/, ''))),
    fetched: addresses.filter((address) => stored(address) && fetched.has(address)),
  };
}

/** Every way in which the result breaks the promise. */
export function faults(stack, action, result) {
  const home = stack.ghost.site.pathname;
  const slugs = action.own ?? action.page;
  const isOwn = (address) => slugs.some((slug) => new RegExp(`[/-]${slug}(/|\\.md)`).test(address));
  const mustBeRight = (address) =>
    !slugs ||
    isOwn(address) ||
    address === home ||
    /rss\/$|sitemap|llms|\/ghost\/api\//.test(address) ||
    result.statusChanged.includes(address);
  return [
    ...result.stale.map((address) => `stays stale: ${address}`),
    ...result.staleAtFirst.filter(mustBeRight).map((address) => `stale at the first read: ${address}`),
    ...result.fetched
      .filter(
        (address) =>
          action.quiet && /story-\d+/.test(address) && !isOwn(address) && !address.includes('/ghost/api/'),
      )
      .map((address) => `another post was fetched: ${address}`),
  ];
}
