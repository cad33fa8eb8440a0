import { Readable } from 'node:stream';
import { Origin, sessionIn } from '../../../src/sharing/origin';
import { SITE, page } from './fake-ghost';

const originGiving = (answer) => new Origin(SITE, async () => answer);
const read = (answer) => originGiving(answer).read({ url: '/blog/', headers: {} }, undefined);

test('a request looks as if it came through the web server', () => {
  expect(originGiving().requestFor('/blog/a/', { accept: 'text/html' })).toEqual({
    url: '/blog/a/',
    headers: {
      host: 'blog.test',
      'x-forwarded-proto': 'https',
      'user-agent': 'ghost-sidecar',
      accept: 'text/html',
    },
  });
});

test('a body that the fetcher left unread is read whole', async () => {
  const rest = Readable.from([Buffer.from('{"a"'), Buffer.from(':1}')]);
  expect(await read({ ...page(), rest })).toEqual(page('{"a":1}'));
});

test('an unread body that proves too large is closed, and the page keeps its rest', async () => {
  const rest = Readable.from([Buffer.alloc(3 * 2 ** 20), Buffer.from('more')]);
  expect((await read({ ...page(), rest })).rest).toBe(rest);
  expect(rest.destroyed).toBe(true);
});

test('the end of a body that the fetcher found too large is not taken for the whole', async () => {
  const rest = Readable.from([Buffer.from('the end')]);
  expect((await read({ ...page('the start'), rest })).rest).toBe(rest);
  expect(rest.destroyed).toBe(true);
});

test('only a 200 to the member check names a member', async () => {
  const body = JSON.stringify({ uuid: 'u', email: 'e', paid: false, subscriptions: [] });
  const check = (status) => originGiving(page(body, { status })).checkMember('session');
  expect((await check(200)).member).toMatchObject({ uuid: 'u' });
  expect((await check(500)).member).toBeUndefined();
});

test.each([
  ['a=b; ghost-members-ssr=1;ghost-members-ssr.sig=2; c=d', 'ghost-members-ssr=1; ghost-members-ssr.sig=2'],
  ['ghost-members-ssr=2; ghost-members-ssr=1', 'ghost-members-ssr=2; ghost-members-ssr=1'],
  ['my-ghost-members-ssr=1; ghost-members-ssr2=1; ghost-admin-api-session=1', ''],
  [undefined, ''],
])('the session in the cookies %j is %j', (header, session) => {
  expect(sessionIn(header)).toBe(session);
});
