// What real Ghost does with odd requests.
import { cleanUpAfterTests } from '../support/cleanup';
import { request } from '../support/net';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

const HEADERS =
  `accept accept-charset accept-encoding accept-language accept-version access-control-request-headers
  access-control-request-method baggage cache-control content-type content-version cookie forwarded if-match if-range
  origin prefer range referer sentry-trace traceparent user-agent via x-correlation-id x-forwarded-for x-forwarded-host
  x-forwarded-port x-forwarded-prefix x-ghost-version x-http-method-override x-original-url x-real-ip x-request-id
  x-requested-with x-site-id`.split(/\s+/);

describe.each(MAJORS)('Ghost %i', (major) => {
  let stack;
  beforeAll(async () => (stack = await startStack(major, { ...asSetUp(major), posts: 5, links: true })));

  test('nothing that one reader sent is served to another', async () => {
    const { ghost, read } = stack;
    const paths = [
      '/story-1/',
      '/rss/',
      '/nowhere/',
      '/robots.txt',
      '/assets/built/screen.css',
      '/members/api/member/',
      `/ghost/api/content/settings/?key=${ghost.contentKey}`,
      '/ghost/api/content/nothing/',
    ];
    const apart = ['origin', 'accept-version', 'x-forwarded-host'];
    const marked = (names) => Object.fromEntries(names.map((name) => [name, `canary-${name}`]));
    const found = [];
    for (const names of [HEADERS.filter((name) => !apart.includes(name)), ...apart.map((name) => [name])]) {
      await read('/', { 'x-purge-keys': 'site', 'x-forwarded-proto': 'http' }, { method: 'PURGE' });
      for (const path of paths) {
        await read(path.endsWith('/') && !path.includes('/api/') ? `${path}?canary=1` : path, marked(names));
        const { headers, text } = await read(path);
        found.push(
          ...(`${JSON.stringify(headers)} ${text}`.match(/canary\S*/g) ?? []).map(
            (each) => `${path} ${each}`,
          ),
        );
      }
    }
    expect(found).toEqual([]);
  });

  test.each([
    'bytes=0-9',
    'bytes=-5',
    'bytes=0-9,20-29',
    'bytes=0-9,5-12',
    'bytes=9-1',
    'bytes=99999999-',
    'pages=1',
  ])('the range %s is answered as Ghost does', async (range) => {
    const { ghost, read } = stack;
    for (const path of ['/assets/built/screen.css', '/story-1/', '/robots.txt']) {
      await read(path);
      const [cached, own] = [
        await read(path, { range }),
        await request(ghost.port, path, { headers: { ...ghost.headers, range } }),
      ];
      const seen = ({ status, text }) => [path, status, status < 400 && text];
      expect(seen(cached)).toEqual(seen(own));
    }
  });
});
