// Where the routes come from, and what a new route purges.
import { READ_MS, installed, running } from './driver';
import { ROUTES } from './ghost';

const WITH_TEMPLATE = `${ROUTES}routes:\n  /custom/: custom\n`;
const WITH_CHANNEL = `${ROUTES}routes:\n  /picks/:\n    controller: channel\n`;
const WITH_SERVING = `${ROUTES}routes:\n  /hello/:\n    template: page\n    data: page.about\n`;

test('with an Admin key the plan goes by routes.yaml, and the sitemap is not read', () => {
  const { ghost, sidecar } = installed({ listingPaths: ['/listed/'] });
  ghost.routes = WITH_TEMPLATE;
  sidecar.start();
  expect(sidecar.status.routes).toEqual({ from: 'nowhere', purgedAlways: 0 });
  sidecar.settle();
  sidecar.receivePair(ghost.retitle('a'));
  expect(sidecar.status.routes).toEqual({ from: 'routes.yaml', purgedAlways: 1 });
  expect(sidecar.purges.at(-1).plan.purge).toEqual(expect.arrayContaining(['=/custom/', '=/listed/']));
  expect(sidecar.reads('sitemap')).toEqual([]);
});

test('the last good copy serves after a restart while Ghost is down', () => {
  const { ghost, sidecar } = running();
  ghost.failure = 'Down.';
  sidecar.start();
  sidecar.settle();
  expect(sidecar.status.routes.from).toBe('routes.yaml');
  expect(sidecar.reads('sitemap')).toEqual([]);
});

test('the last good copy serves while the watch cannot reach Ghost', () => {
  const { ghost, sidecar } = running();
  ghost.failure = 'Down.';
  sidecar.waitForWatch();
  expect(sidecar.status.routes.from).toBe('routes.yaml');
});

test('the sitemap stands in when the site has changed and routes.yaml cannot be fetched', () => {
  const { ghost, sidecar } = running();
  ghost.failure = 'Down.';
  sidecar.receiveSiteChanged();
  sidecar.settle();
  expect(sidecar.status.routes.from).toBe('sitemap');
});

test.each([
  ['is down at the first start', { failure: 'Down.' }, {}],
  ['refuses the key', { refusal: 'Wrong key.' }, {}],
  ['refuses the key under ON_START=keep', { refusal: 'Wrong key.' }, { onStart: 'keep', watchRate: 0 }],
])('the sitemap stands in when Ghost %s', (_, trouble, settings) => {
  const { ghost, sidecar } = installed(settings);
  Object.assign(ghost, trouble);
  sidecar.start();
  sidecar.settle();
  expect(sidecar.status.routes.from).toBe('sitemap');
});

test('the sitemap replaces a good copy once Ghost refuses to give routes.yaml', () => {
  const { ghost, sidecar } = running();
  ghost.refusal = 'Wrong key.';
  sidecar.waitForWatch();
  expect(sidecar.status.routes.from).toBe('sitemap');
});

test('a routes.yaml that is not YAML is warned of, and the sitemap stands in', () => {
  const { ghost, sidecar } = running();
  ghost.uploadRoutes('routes: [');
  sidecar.waitForWatch();
  expect(sidecar.logs).toEqual([
    {
      level: 'warn',
      message: 'routes.yaml cannot be read, so each change purges more.',
      fields: { cause: expect.stringContaining('unexpected end') },
    },
  ]);
  expect(sidecar.status.routes.from).toBe('sitemap');
});

test('a sitemap that arrives after routes.yaml is dropped', () => {
  const { ghost, sidecar } = installed();
  ghost.failure = 'Down.';
  sidecar.delays.sitemap = 3000;
  sidecar.start();
  ghost.failure = undefined;
  sidecar.settle();
  expect(sidecar.reads('sitemap')).toHaveLength(1);
  expect(sidecar.status.routes.from).toBe('routes.yaml');
});

describe('routes that were not known when a post was purged', () => {
  function learnedAfterPurge(routes) {
    const { ghost, sidecar } = running();
    sidecar.receivePair(ghost.retitle('a'));
    ghost.routes = routes;
    sidecar.waitForWatch();
    return sidecar;
  }

  test.each([
    ['template', WITH_TEMPLATE],
    ['channel', WITH_CHANNEL],
    ['route that serves a page', WITH_SERVING],
  ])('purge the site for a new %s', (_, routes) => {
    const sidecar = learnedAfterPurge(routes);
    expect(sidecar.outcomes).toEqual(['purge post a', 'purge site']);
    expect(sidecar.purges[1].cause).toMatchObject({
      why: 'it has routes that were not known',
      source: 'watch',
    });
  });

  test('purge nothing if they have no new address', () => {
    expect(learnedAfterPurge(`${ROUTES}# A comment\n`).outcomes).toEqual(['purge post a']);
  });

  test('purge the site only once when the upload is seen too', () => {
    const { ghost, sidecar } = running();
    sidecar.receivePair(ghost.retitle('a'));
    ghost.uploadRoutes(WITH_TEMPLATE);
    sidecar.waitForWatch();
    expect(sidecar.reasons.slice(1)).toEqual(['routes.yaml has changed']);
  });
});

describe('without an Admin key', () => {
  function started(readSitemap) {
    const { ghost, sidecar } = installed({ hasAdminKey: false, onStart: 'keep' });
    sidecar.readers.sitemap = readSitemap;
    sidecar.start();
    return { ghost, sidecar };
  }

  test('each change purges what the sitemap of pages lists', () => {
    const { ghost, sidecar } = started(() => ['/about/', '/custom/']);
    expect(sidecar.status.isBusy).toBe(true);
    sidecar.settle();
    expect(sidecar.status).toMatchObject({ isBusy: false, routes: { from: 'sitemap', purgedAlways: 2 } });
    sidecar.receivePair(ghost.retitle('a'));
    expect(sidecar.outcomes).toEqual(['purge post a']);
    expect(sidecar.purges[0].plan.purge).toContain('=/custom/');
  });

  test.each([
    ['/custom/', ['purge post a', 'purge site']],
    ['/', ['purge post a']],
  ])('a change before the sitemap lists %s leads to %j', (path, outcomes) => {
    const { ghost, sidecar } = started(() => [path]);
    sidecar.receivePair(ghost.retitle('a'));
    sidecar.settle();
    expect(sidecar.outcomes).toEqual(outcomes);
  });

  test('the sitemap is read again after a purge of the site, one read at a time', () => {
    const { sidecar } = running({ hasAdminKey: false });
    sidecar.receive({ post: {} });
    sidecar.receive({ post: {} });
    sidecar.settle();
    expect(sidecar.readTimes('sitemap')).toEqual([0, READ_MS]);
  });

  test('a sitemap that cannot be read is asked for again with growing pauses', () => {
    const { sidecar } = started(() => undefined);
    sidecar.waitForWatch();
    expect(sidecar.readTimes('sitemap')).toEqual([0, 1010, 3020, 7030, 15_040, 25_050]);
    expect(sidecar.status.routes.from).toBe('nowhere');
  });
});
