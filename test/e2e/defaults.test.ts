// Every safeguard on, as after "install", and webhooks as they come.
import { ACTIONS } from '../support/actions';
import { cleanup } from '../support/cleanup';
import { mapLimit, until } from '../support/net';
import { SHIPPED_DEFAULTS, asSetUp, startStack } from '../support/stack';
import { refuseDeliveries } from '../support/watching';

let stack, addresses;
beforeAll(async () => {
  const posts = [10, 11, 12, 13, 14, 15, 16, 17, 20, 21, 22, 23, 24, 59, 60];
  stack = await startStack(6, { ...asSetUp(6), posts, links: true, env: SHIPPED_DEFAULTS });
  addresses = stack.addresses.filter((address) =>
    /^\/(story-(1\d|20|60)\/|[a-z]+\/|tag\/\w+\/)?$|posts\.xml|api.*tags&/.test(address),
  );
});
afterAll(() => cleanup());

const seen = ({ status, text }) => (status === 200 ? text.replace(/<lastBuildDate>.*?</, '<') : status);

/** Stores every page, makes the change, and waits until a reader gets Ghost's own at every address. */
async function shows(change) {
  await mapLimit(addresses, 2, (address) => stack.read(address));
  await change(stack.ghost);
  const truth = await mapLimit(addresses, 2, async (address) => seen(await stack.readGhost(address)));
  let stale;
  await until(
    async () => {
      const now = await mapLimit(addresses, 2, async (address) => seen(await stack.read(address)));
      return (stale = addresses.filter((_, at) => now[at] !== truth[at])).length === 0;
    },
    () => `${stale}:\n${stack.sidecar.child.output}`,
    90_000,
  );
  return truth;
}

test.each(ACTIONS)('$name shows on every page', async ({ run }) => {
  expect(await shows(run)).toHaveLength(addresses.length);
  expect(stack.sidecar.logs().filter(({ level }) => level >= 50)).toEqual([]);
});

test('a paywall whose webhooks are lost shows too', async () => {
  expect((await stack.read('/story-10/')).text).toContain('A new last paragraph.');
  refuseDeliveries(stack);
  await shows((ghost) => ghost.edit('posts', 'story-10', { visibility: 'paid' }));
  expect((await stack.read('/story-10/')).text).not.toContain('A new last paragraph.');
});

test('the defaults weaken nothing, and no step has failed', async () => {
  expect(stack.sidecar.child.stdout).not.toMatch(/Set it to|"step"/);
});
