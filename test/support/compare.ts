import { mapLimit, sleep, until } from './net';

/** What a reader would notice. A feed's build date says only when Ghost rendered it. */
const seen = ({ status, text }) =>
  status === 200 ? `200 ${text.replace(/<lastBuildDate>.*?</, '<')}` : `${status}`;

/** Ghost 5 moves a tag's or an author's date in these whenever a draft is saved, so only their addresses count. */
const datesDrift = (ghost, address) => ghost.major === 5 && /sitemap(-tags|-authors)?\.xml/.test(address);

async function readAll({ addresses, ghost, atOnce = 4 }, read) {
  const answers = await mapLimit(addresses, atOnce, read);
  const locations = ({ status, text }) => `${status} ${text.match(/<loc>.*?</g)?.sort()}`;
  return new Map(
    addresses.map((address, at) => [address, (datesDrift(ghost, address) ? locations : seen)(answers[at])]),
  );
}

/** Until Ghost has sent all that it will and the sidecar has acted on it. The benchmark allows a fixed time instead. */
export async function purged({ hooks, sidecar, waitMs }) {
  if (waitMs) return sleep(waitMs);
  await hooks.release();
  await sidecar.idle();
}

/** Until Varnish has the new copy of each expired page that has just been read. */
async function refetched({ addresses, read, tap }) {
  const isExpired = async (address) =>
    /expired/.test(
      (await read(address, { 'cache-control': 'only-if-cached' }, { method: 'HEAD' })).headers[
        'x-not-cached'
      ],
    );
  for (const address of addresses)
    await until(async () => !(await isExpired(address)) || void (await read(address)), `a new ${address}`);
  await until(() => tap.open === 0, 'Ghost to answer');
}

/** A stale answer of the Content API would go unnoticed if Varnish passed the test's reads to Ghost. */
async function checkApiIsStored({ addresses, read }) {
  const address = addresses.find((each) => each.includes('/ghost/api/content/tags/'));
  if (address) await until(async () => (await read(address)).cache !== 'PASS', `${address} not to be passed`);
}

/** Fills the cache, performs the action, then reads every address through Varnish twice and compares it with Ghost's own. */
export async function observe(stack, action) {
  await action.before?.(stack);
  const { addresses, tap, ghost } = stack;
  const cached = await readAll(stack, (address) => stack.read(address));
  await checkApiIsStored(stack);
  const before = stack.truth?.size === addresses.length ? stack.truth : cached;
  tap.seen.length = 0;

  if (!action.wait && !stack.waitMs) stack.hooks.hold();
  await action.run(ghost, stack);
  await (action.wait ?? purged)(stack);
  const asked = (method, from = 0) =>
    new Set(
      tap.seen
        .slice(from)
        .filter((each) => each.method === method && each.headers['user-agent'] !== 'ghost-sidecar-audit')
        .map(({ url }) => url),
    );
  const mark = tap.seen.length;
  const first = await readAll(stack, (address) => stack.read(address));
  await refetched(stack);
  // What Ghost has rendered for Varnish just now it need not render again.
  const rendered = asked('GET', mark);
  const truth = (stack.truth = await readAll(stack, (address) =>
    rendered.has(address) ? stack.readRendered(address) : stack.readGhost(address),
  ));
  let second;
  const isRight = async () => {
    second = await readAll(stack, (address) => stack.read(address));
    return addresses.every((address) => second.get(address) === truth.get(address));
  };
  // The caller judges what is still stale then.
  await until(isRight, 'fresh pages', stack.waitMs || stack.leavesStale ? 1000 : 10_000).catch(
    () => undefined,
  );

  const [fetched, checked] = [asked('GET'), asked('HEAD')];
  const stored = (address) => before.get(address).startsWith('200');
  const unchanged = addresses.filter(
    (address) => stored(address) && before.get(address) === truth.get(address),
  );
  return {
    before,
    changed: addresses.filter((address) => before.get(address) !== truth.get(address)),
    statusChanged: addresses.filter(
      (address) => before.get(address).slice(0, 3) !== truth.get(address).slice(0, 3),
    ),
    staleAtFirst: addresses.filter((address) => first.get(address) !== truth.get(address)),
    stale: addresses.filter((address) => second.get(address) !== truth.get(address)),
    unchanged,
    refetched: unchanged.filter((address) => fetched.has(address.replace(/\?(ref|x)=.*/, ''))),
    spotChecked: unchanged.filter((address) => checked.has(address) && !fetched.has(address)),
    fetched: addresses.filter((address) => stored(address) && (fetched.has(address) || checked.has(address))),
  };
}

/** Every way in which the result breaks the promise. */
export function faults(stack, action, result) {
  const home = stack.ghost.site.pathname;
  const slugs = action.own ?? action.page ?? (action.withdrawsNothing && []);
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
