// One set of assertions for the model Ghost and the real ones: what each action sends, logs and changes, and what
// is decided about that. The decisions are made on a clock of their own, so a busy machine changes none of them.
import { decide } from '../../src/decide/decide';
import { initialState } from '../../src/decide/state';
import { isBusy } from '../../src/decide/status';
import { AdminClient } from '../../src/ghost/admin-client';
import { unlistedUrls } from '../../src/ghost/unlisted';
import { neededEvents } from '../../src/setup/webhooks';
import { readSnapshot } from '../../src/watch/read-snapshot';
import { readChange } from '../../src/webhook/read-change';
import { modelGhost } from '../models/ghost';
import { cleanup, tempDir } from '../support/cleanup';
import { startGhost } from '../support/ghost';
import { startHooks } from '../support/hooks';
import { freePort, request, serve, until } from '../support/net';
import { storyHtml } from '../support/sample-site';
import { SECRET, cli } from '../support/sidecar';
import { MAJORS } from '../support/tiers';

async function model(major) {
  const sent = [];
  const ghost = modelGhost({ major, send: (deliveries) => sent.push(...deliveries) });
  const { port } = await serve((incoming, response) => {
    const url = new URL(incoming.url, 'http://blog.test');
    const { status, data } = ghost.answer(url.pathname, Object.fromEntries(url.searchParams));
    response.writeHead(status).end(typeof data === 'string' ? data : JSON.stringify(data));
  });
  return { ghost, port, key: 'a:bb', deliveries: () => sent.splice(0) };
}

async function real(major) {
  const ghost = await startGhost(major, { posts: 5, env: { security__allowWebhookInternalIPs: 'true' } });
  const hooks = await startHooks(await freePort());
  hooks.from(ghost, `${hooks.url}/webhook`);
  for (const event of neededEvents(major))
    await ghost.addWebhook(event, `${hooks.url}/webhook?event=${event}`, SECRET);
  await hooks.take();
  hooks.hold();
  Object.assign(ghost, {
    bulk: (slugs, action, meta, resource = 'posts') =>
      ghost.api('PUT', `${resource}/bulk/?filter=slug:[${slugs}]`, { bulk: { action, meta } }),
    changeUnlogged: () =>
      ghost.upload('redirects/upload/', 'redirects', 'redirects.yaml', 'text/yaml', '302:\n  /a/: /b/\n'),
    deleteLabel: async () =>
      ghost.api('DELETE', `labels/${(await ghost.add('labels', { name: 'Gone' })).id}/`),
    restart: () => ghost.stop().then(ghost.start),
    publishScheduled: (slug) =>
      until(async () => (await ghost.find('posts', slug)).status === 'published', 'the scheduler', 60_000),
  });
  async function deliveries() {
    const taken = await hooks.take();
    hooks.hold();
    return taken.map(({ url, headers, body }) => ({
      event: url.split('=')[1],
      version: headers['content-version'],
      body: JSON.parse(body),
    }));
  }
  return { ghost, port: ghost.port, key: ghost.adminKey, deliveries };
}

/** The decisions of a sidecar to which each webhook comes after `delayOf(event)`, or never. */
function decider(admin, delayOf) {
  const settings = {
    home: '/',
    cardPages: 'expire',
    listingPaths: [],
    onStart: 'keep',
    watchRate: 1,
    hasAdminKey: true,
    hasLinkKeys: false,
  };
  const state = initialState(settings, {});
  let now = Date.now();
  /** Gives the purges and alarms of the next 30 s, and the actions that the log had. */
  return async (deliveries) => {
    const [begun, told, logged] = [now, [], new Map()];
    const events = deliveries
      .map(({ event, version, body }) => ({
        at: begun + delayOf(event),
        event: { type: 'delivery', change: readChange(body, { event, version }) },
      }))
      .filter(({ at }) => at < Infinity);
    for (let wakeAt = now; now < begun + 30_000 || isBusy(state);) {
      events.sort((a, b) => a.at - b.at);
      const next = events[0]?.at <= wakeAt ? events.shift() : { at: wakeAt, event: { type: 'time' } };
      const decision = decide(state, next.event, (now = next.at));
      wakeAt = decision.wakeAt;
      for (const { type, role, cause, plan, of, given } of decision.effects) {
        if (type === 'purge' && role === 'change')
          told.push(
            /^(post|page)/.test(cause.change)
              ? `${cause.change}: ${cause.why}`
              : cause.change + (plan.expire.includes('site') ? ', expired' : ''),
          );
        if (type === 'purge' && plan.purge.includes('linked') && cause.source === 'webhook')
          told.push('emptied');
        if (type === 'missed') told.push('alarm');
        if (type !== 'read' || ['home', 'round', 'actions'].includes(of)) continue;
        const found = of === 'records' ? await readSnapshot(admin, given) : undefined;
        for (const action of found?.log.actions ?? []) {
          action.at = begun;
          if (action.resource !== 'member')
            logged.set(action.id, `${action.resource} ${action.event}${action.resourceId ? '' : ' in bulk'}`);
        }
        events.push({ at: now + 50, event: { type: of, given, found } });
      }
    }
    return { told, logged: [...logged.values()] };
  };
}

const edit = (slug, fields) => (ghost) => ghost.edit('posts', slug, fields);
const add =
  (slug, status, more = {}) =>
  (ghost) =>
    ghost.add('posts', {
      title: slug,
      slug,
      status,
      html: storyHtml(slug),
      tags: [{ slug: 'alpha' }],
      ...more,
    });
const inSeconds = (seconds) => ({
  published_at: new Date(Math.ceil(Date.now() / 1000 + seconds) * 1000).toISOString(),
});
const [CARD, LISTED, GONE] = [
  'its card may have changed',
  'it may have a new place in lists',
  'it was unpublished or deleted',
];
const EDITED = ['post edited'];

/** A name, the action, what Ghost logs, the one purge, a page and its status if that changes, and the purges with no webhook. */
const ACTIONS = [
  [
    'a new ending',
    edit('story-1', { html: storyHtml('story 1', 'Anew.') }),
    EDITED,
    'post story-1: only its body changed',
    ['/story-1/', 200],
  ],
  ['a new title', edit('story-2', { title: 'Other' }), EDITED, `post story-2: ${CARD}`, ['/story-2/', 200]],
  [
    'an SEO edit',
    edit('story-3', { meta_title: 'Found' }),
    EDITED,
    `post story-3: ${CARD}`,
    ['/story-3/', 200],
  ],
  [
    'a paywall',
    edit('story-3', { visibility: 'paid' }),
    EDITED,
    'post story-3: its visibility changed',
    ['/rss/', 200],
  ],
  ['a new slug', edit('story-4', { slug: 'four' }), EDITED, `post four: ${CARD}`, ['/four/', 200]],
  [
    'another tag',
    edit('story-5', { tags: [{ slug: 'alpha' }] }),
    EDITED,
    'post story-5: its tags changed',
    ['/tag/alpha/', 200],
  ],
  ['a new draft', add('fresh', 'draft'), ['post added']],
  ['a saved draft', edit('fresh', { title: 'Fresh' }), EDITED],
  ['publishing', edit('fresh', { status: 'published' }), EDITED, `post fresh: ${LISTED}`, ['/', 200]],
  ['unpublishing', edit('fresh', { status: 'draft' }), EDITED, `post fresh: ${GONE}`, ['/fresh/', 404]],
  ['deleting a draft', (ghost) => ghost.remove('posts', 'fresh'), ['post deleted']],
  [
    'publishing at once',
    add('brief', 'published'),
    ['post added'],
    `post brief: ${LISTED}`,
    ['/sitemap-posts.xml', 200],
  ],
  [
    'deleting a post',
    (ghost) => ghost.remove('posts', 'brief'),
    ['post deleted'],
    `post brief: ${GONE}`,
    ['/brief/', 404],
  ],
  ['scheduling', (ghost) => add('later', 'scheduled', inSeconds(86_400))(ghost), ['post added']],
  ['deleting a scheduled post', (ghost) => ghost.remove('posts', 'later'), ['post deleted']],
  [
    'the scheduler',
    async (ghost) => [
      await add('due', 'scheduled', inSeconds(4))(ghost),
      await ghost.publishScheduled('due'),
    ],
    ['post added'],
    `post due: ${LISTED}`,
    ['/due/', 200],
  ],
  ['a new tag', (ghost) => ghost.add('tags', { name: 'Lone' }), ['tag added'], 'tag', undefined, ['tag']],
  [
    'a renamed tag',
    (ghost) => ghost.edit('tags', 'alpha', { name: 'First' }),
    ['tag edited'],
    'site, expired',
    ['/tag/alpha/', 200],
    ['site', 'alarm'],
  ],
  [
    'a moved tag',
    (ghost) => ghost.edit('tags', 'beta', { slug: 'second' }),
    ['tag edited'],
    'site',
    ['/tag/beta/', 404],
  ],
  [
    'a setting',
    (ghost) => ghost.set({ description: 'New words' }),
    ['setting edited'],
    'site, expired',
    ['/', 200],
    ['site', 'alarm'],
  ],
  [
    'an access setting',
    (ghost) => ghost.set({ members_signup_access: 'invite' }),
    ['setting edited'],
    'site',
  ],
  [
    'a bulk paywall',
    (ghost) => ghost.bulk(['story-1', 'story-2'], 'access', { visibility: 'paid' }),
    ['post edited in bulk'],
    'site',
    ['/story-1/', 200],
  ],
  ['featuring from the list', (ghost) => ghost.bulk(['four'], 'feature'), EDITED, `post four: ${LISTED}`],
  ['unfeaturing from the list', (ghost) => ghost.bulk(['four'], 'unfeature'), EDITED, `post four: ${LISTED}`],
  [
    'a paywall from the list',
    (ghost) => ghost.bulk(['four'], 'access', { visibility: 'paid' }),
    EDITED,
    'post four: its visibility changed',
    ['/four/', 200],
  ],
  [
    'unpublishing from the list',
    (ghost) => ghost.bulk(['due'], 'unpublish'),
    EDITED,
    `post due: ${GONE}`,
    ['/due/', 404],
  ],
  ['what Ghost does not log', (ghost) => ghost.changeUnlogged('other'), [], 'site', undefined, []],
];

describe.each(
  MAJORS.flatMap((major) => [
    ['model', major, model],
    ['real', major, real],
  ]),
)('the %s Ghost %i', (kind, major, start) => {
  let subject, prompt, heldUp, deaf;
  beforeAll(async () => {
    subject = await start(major);
    const admin = new AdminClient({ url: `http://127.0.0.1:${subject.port}`, key: subject.key });
    [prompt, heldUp, deaf] = [
      () => 10,
      (event) => (event === 'site.changed' ? 1800 : 10),
      () => Infinity,
    ].map((delayOf) => decider(admin, delayOf));
    for (const each of [prompt, heldUp, deaf]) await each([]);
  });
  afterAll(() => cleanup());

  async function outcomeOf(run) {
    await run(subject.ghost);
    const deliveries = await subject.deliveries();
    const [{ told }, late, lost] = [
      await prompt(deliveries),
      await heldUp(deliveries),
      await deaf(deliveries),
    ];
    return {
      events: deliveries.map(({ event }) => event),
      prompt: told,
      heldUp: late.told,
      lost: lost.told,
      logged: lost.logged,
    };
  }

  test.each(ACTIONS.map((row) => [row[0], row]))(
    '%s',
    async (name, [, run, logged, purge, [path, status] = [], lost = purge ? [purge, 'alarm'] : []]) => {
      const before = path && (await request(subject.port, path));
      const { events, ...outcome } = await outcomeOf(run);
      const told = purge ? [purge] : [];
      expect(outcome).toEqual({ logged, prompt: told, heldUp: told, lost });
      const isAnnounced =
        Boolean(purge) ||
        name === 'deleting a scheduled post' ||
        (name === 'deleting a draft' && major === 5);
      expect(events.filter((event) => event === 'site.changed')).toHaveLength(Number(isAnnounced));
      if (!path) return;
      const after = await request(subject.port, path);
      expect([after.status, after.text === before.text]).toEqual([status, false]);
    },
  );

  test.each([
    ['a draft featured from the list', (ghost) => ghost.bulk(['due'], 'feature'), 1],
    ['a deleted label', (ghost) => ghost.deleteLabel(), 1],
    [
      'a saved view',
      (ghost) => ghost.set({ shared_views: '[{"name":"Mine","route":"posts","filter":{}}]' }),
      1,
    ],
    ['dark mode', (ghost) => ghost.edit('users', 'owner', { accessibility: '{"nightShift":true}' }), 0],
  ])('%s costs nothing, with or without its webhook', async (_, run, sent) =>
    expect(await outcomeOf(run)).toMatchObject({
      events: Array(sent).fill('site.changed'),
      prompt: [],
      heldUp: [],
      lost: [],
    }),
  );

  test('the sitemap leaves out a post whose canonical URL is elsewhere, and the Admin API names it', async () => {
    await outcomeOf(edit('story-5', { canonical_url: 'http://127.0.0.1:9/first/' }));
    const admin = new AdminClient({ url: `http://127.0.0.1:${subject.port}`, key: subject.key });
    expect(await unlistedUrls(admin)).toEqual([expect.stringMatching(/\/story-5\/$/)]);
    expect((await request(subject.port, '/sitemap-posts.xml')).text).not.toContain('story-5');
  });

  test('the sitemap of pages stays the same until Ghost starts again', async () => {
    const mark = async () => (await request(subject.port, '/sitemap-pages.xml')).text;
    const before = await mark();
    expect(await mark()).toBe(before);
    expect(await outcomeOf((ghost) => ghost.restart())).toMatchObject({ lost: [] });
    expect(await mark()).not.toBe(before);
  });

  test('a new tag hides no bulk edit in the same instant', async () => {
    const both = (ghost) =>
      Promise.all([
        ghost.add('tags', { name: 'Cover' }),
        ghost.bulk(['story-1', 'story-2'], 'access', { visibility: 'public' }),
      ]);
    expect(await outcomeOf(both)).toMatchObject({ prompt: ['site'], heldUp: ['site'] });
  });

  if (kind === 'real') {
    test('"posts retag --add" with a new tag spares the site', async () => {
      const retag = (ghost) =>
        cli(['posts', 'retag', '--add', 'Made', '--filter', 'slug:story-1', '--yes'], {
          ...ghost.env,
          STATE_DIR: tempDir(),
        });
      const { prompt: told } = await outcomeOf(retag);
      expect(told.filter((change) => change !== 'tag')).toEqual(['post story-1: its tags changed']);
    });

    test.each([
      [
        'a tag',
        (ghost) =>
          ghost.find('tags', 'gamma').then(({ id }) => ghost.bulk(['story-3'], 'addTag', { tags: [{ id }] })),
        'post story-3: its tags changed',
      ],
      [
        'a new tag',
        (ghost) => ghost.bulk(['story-3'], 'addTag', { tags: [{ name: 'Listed' }] }),
        'post story-3: its tags changed',
      ],
      ['a deletion', (ghost) => ghost.api('DELETE', 'posts/?filter=slug:story-3'), `post story-3: ${GONE}`],
      [
        "a page's featuring",
        (ghost) => ghost.bulk(['about'], 'feature', undefined, 'pages'),
        `page about: ${LISTED}`,
      ],
      [
        "a page's access",
        (ghost) => ghost.bulk(['about'], 'access', { visibility: 'paid' }, 'pages'),
        'page about: its visibility changed',
      ],
      [
        "a page's deletion",
        (ghost) => ghost.api('DELETE', 'pages/?filter=slug:about'),
        `page about: ${GONE}`,
      ],
    ])("%s from the list is that one entry's change", async (_, run, purge) => {
      const { events, prompt: told } = await outcomeOf(run);
      expect(events).toContain('site.changed');
      expect(told.filter((change) => change !== 'tag')).toEqual([purge]);
    });

    test('a post featured from the list hides no upload of redirects', async () => {
      const both = (ghost) => ghost.bulk(['four'], 'feature').then(ghost.changeUnlogged);
      expect((await outcomeOf(both)).prompt).toContain('site');
    });

    test('an offer spares the site', async () => {
      const offer = async (ghost) => {
        const tier = (await ghost.all('tiers')).find(({ type }) => type === 'paid');
        await ghost.add('offers', {
          name: 'Spring',
          code: 'spring',
          cadence: 'year',
          type: 'percent',
          amount: 10,
          duration: 'once',
          tier,
        });
      };
      expect(await outcomeOf(offer)).toMatchObject({ prompt: ['offer'], lost: ['offer'] });
    });

    test('a tag renamed by saving a draft blames no webhook', async () => {
      const rename = async (ghost) =>
        ghost.add('posts', {
          title: 'Draft',
          tags: [{ id: (await ghost.find('tags', 'gamma')).id, name: 'Third' }],
        });
      expect(await outcomeOf(rename)).toMatchObject({ events: [], prompt: ['site'] });
    });

    const tier = async (ghost) => (await ghost.all('tiers'))[0].id;
    test.each([
      [
        'navigation and a colour at once',
        (ghost) => ghost.set({ navigation: '[]', accent_color: '#123456' }),
        'site, expired',
      ],
      ['a theme', (ghost) => ghost.api('PUT', 'themes/casper/activate/'), 'site'],
      ["an author's name", (ghost) => ghost.edit('users', 'owner', { name: 'Another' }), 'site, expired'],
      [
        "a tier's words",
        async (ghost) =>
          ghost.api('PUT', `tiers/${await tier(ghost)}/`, { tiers: [{ description: 'More' }] }),
        'site, expired',
      ],
      ["an author's slug", (ghost) => ghost.edit('users', 'owner', { slug: 'another' }), 'site'],
      [
        'a tag made internal',
        (ghost) => ghost.edit('tags', 'alpha', { name: '#alpha', visibility: 'internal' }),
        'site',
      ],
      [
        'the time zone, which dated addresses go by',
        (ghost) => ghost.set({ title: 'New', timezone: 'Asia/Tokyo' }),
        'site',
      ],
      ['private mode', (ghost) => ghost.set({ is_private: true, password: 'a-long-password' }), 'site'],
    ])('whether the site is purged or expired for %s', async (_, run, purge) =>
      expect((await outcomeOf(run)).prompt).toEqual([purge]),
    );

    test('a tag made by saving a post hides no upload of redirects', async () => {
      const both = (ghost) =>
        ghost.edit('posts', 'story-2', { tags: [{ name: 'Inline' }] }).then(ghost.changeUnlogged);
      expect((await outcomeOf(both)).prompt).toEqual(['post story-2: its tags changed', 'site']);
    });
  }
});
