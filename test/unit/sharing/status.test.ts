import { statusOff, statusUnable } from '../../../src/sharing/status';
import { useFakeClock } from './fake-clock';
import { page } from './fake-ghost';
import { fakeNode, startSite } from './fake-site';

useFakeClock();

const unable = (why) => ({ state: 'unable', words: `Members' pages are not shared: ${why}` });
const on = (words) => ({ state: 'on', words: `Members' pages are shared, ${words}` });
const declining = (url) => fakeNode(url, async () => false);

test('the status names the setting that is off or missing', () => {
  expect(statusOff()).toEqual({
    state: 'off',
    words: "Members' pages are not shared, since SHARE_MEMBER_PAGES is off.",
  });
  expect(statusUnable({ kind: 'missing-settings' })).toEqual(
    unable('that takes GHOST_ADMIN_API_KEY and GHOST_ORIGIN_URL. Set them.'),
  );
});

test('sharing is unable if every node declines', async () => {
  const { running } = startSite({ nodes: [declining('http://a'), declining('http://b')] });
  expect(await running.status()).toEqual(
    unable(
      "http://a, http://b does not take part. It needs this release's VCL, with xkey.vcl and link keys.",
    ),
  );
});

test('sharing is on if one node accepts, or none is known yet', async () => {
  for (const nodes of [[declining('http://a'), fakeNode('http://b')], []]) {
    expect(await startSite({ nodes }).running.status()).toEqual(on('with 0 stand-ins.'));
  }
});

test('sharing is unable while the Admin API fails', async () => {
  const { ghost, fleet, running, ask, addReader } = startSite();
  const reader = await addReader();
  ghost.adminFailure = 'Ghost answered 401.';
  fleet.sent++;
  await ask(reader);
  expect(await running.status()).toEqual(
    unable('Ghost does not say which tiers they hold. Ghost answered 401.'),
  );
  ghost.adminFailure = undefined;
  fleet.sent++;
  await ask(reader);
  expect(await running.status()).toEqual(on('with 1 stand-in.'));
});

test.each([
  [
    'the site is private.',
    () => page('', { status: 302, headers: { location: 'https://blog.test/blog/private/?r=%2F' } }),
  ],
  [
    "Ghost's web analytics put each member's id in every page. Turn those off under Settings > Analytics, or turn SHARE_MEMBER_PAGES off.",
    () => '<script tb_member_uuid="u">',
  ],
  [
    "Ghost's own cacheMembersContent is on. Turn it off in Ghost's configuration.",
    (member) => page('', { headers: member ? { 'x-member-cache-tier': 'free' } : {} }),
  ],
])("a stand-in's home page shows that %s", async (why, theme) => {
  const { ghost, running, addReader } = startSite();
  await addReader();
  ghost.theme = theme;
  expect(await running.status()).toEqual(unable(why));
  expect(ghost.requests.at(-1)).toMatchObject({ url: '/blog/', signal: expect.any(AbortSignal) });
});

test('a home page that cannot be read is no obstacle', async () => {
  const { ghost, running } = startSite();
  ghost.intercept = () => Promise.reject(new Error('Connection refused.'));
  expect(await running.status()).toEqual(on('with 0 stand-ins.'));
});

describe('the latest renders', () => {
  async function siteWithTheme() {
    const site = startSite();
    const reader = await site.addReader();
    site.ghost.theme = (member, path) => {
      if (path === '/blog/personal/') return member.name;
      if (path === '/blog/different/') return String(member === reader);
      return page('Text', { status: path === '/blog/missing/' ? 404 : 200 });
    };
    async function statusAfter(...slugs) {
      for (const slug of slugs) await site.render(reader, `/blog/${slug}/`);
      return site.running.status();
    }
    return statusAfter;
  }

  test('go unmentioned while all were shared', async () => {
    const statusAfter = await siteWithTheme();
    expect(await statusAfter('plain')).toEqual(on('with 1 stand-in.'));
  });

  test('are counted if some were not shared', async () => {
    const statusAfter = await siteWithTheme();
    expect(await statusAfter('plain', 'personal', 'personal', 'different')).toEqual(
      on(
        "with 1 stand-in. Of the last 4 rendered, 2 showed the member's own details and 1 differed between members; those come from Ghost.",
      ),
    );
  });

  test('blame the theme if none was shared, leaving out 404s and the announcement', async () => {
    const statusAfter = await siteWithTheme();
    expect(await statusAfter('personal', 'missing', 'members/api/announcement')).toEqual(
      unable(
        "of the last 1 rendered, 1 showed the member's own details and 0 differed between members. That is up to the theme.",
      ),
    );
  });

  test('are the last hundred', async () => {
    const statusAfter = await siteWithTheme();
    expect((await statusAfter('personal', ...Array(99).fill('plain'))).words).toContain(
      'last 100 rendered, 1',
    );
    expect(await statusAfter('plain')).toEqual(on('with 1 stand-in.'));
  });
});

test('stopping tells the nodes that sharing is off', async () => {
  const { fleet, running } = startSite();
  await running.stop();
  expect(fleet.nodes[0].saySharing.mock.calls).toEqual([['off']]);
});
