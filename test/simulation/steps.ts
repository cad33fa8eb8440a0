// What can happen in a world, and how fast-check chooses among it.
import fc from 'fast-check';
import { published } from '../models/ghost-pages';
import { storyHtml } from '../support/sample-site';
import { ROUNDS, needlessWork, stalePages, wrongPushes } from './promise';
import { virtual } from './virtual';
import { inWorld } from './world';

/** A random story stops adding posts there. */
const MAX_POSTS = 9;
const TAGS = ['alpha', 'beta', 'gamma'];
/** A different word for each number. */
const word = (n) => n.toString(26).replace(/./g, (digit) => String.fromCharCode(97 + parseInt(digit, 26)));

/** An edit of a published post. `fieldsOf(post, text)` gives the new fields. */
const onPost =
  (fieldsOf, more = {}) =>
  (ghost, n, pick) => {
    const post = pick(published(ghost.site));
    if (!post) return undefined;
    const fields = fieldsOf(post, word(n));
    const own = [post.slug, fields.slug ?? post.slug].map((slug) => `/${slug}/`);
    return [{ kind: 'post', post: post.id, own, ...more }, () => ghost.edit('posts', post.slug, fields)];
  };
/** Anything done to a post that has this status. */
const onPostWithStatus = (status, about, edit) => (ghost, n, pick) => {
  const post = pick(ghost.site.posts.filter((each) => each.status === status));
  return (
    post && [
      { post: post.id, own: [`/${post.slug}/`], ...about(post) },
      () => edit(ghost, post.slug, word(n)),
    ]
  );
};
const otherAccess = ({ visibility }) => ({ visibility: visibility === 'paid' ? 'public' : 'paid' });
/** A bulk edit of one published post, as from the menu in Ghost's list. */
const fromTheList = (action, more = {}) =>
  onPostWithStatus(
    'published',
    () => ({ kind: 'post', isOnlyLogged: true, ...more }),
    (ghost, slug) =>
      ghost.bulk([slug], action, otherAccess(ghost.site.posts.find((post) => post.slug === slug))),
  );
const adding = (status) => (ghost, n, pick) => {
  const fields = {
    title: `New ${word(n)}`,
    slug: `story-n${word(n)}`,
    status,
    html: storyHtml(word(n)),
    tags: [{ slug: pick(TAGS) }],
  };
  const about =
    status === 'published'
      ? { kind: 'post', isNew: true, own: [`/${fields.slug}/`] }
      : { kind: 'nothing', own: [] };
  return ghost.site.posts.length !== MAX_POSTS && [about, () => ghost.add('posts', fields)];
};

/**
 * Each gives what promise.ts needs to know of the change, and a function that makes it; or nothing if the site has
 * no post for it. The main kinds are `post` (has a webhook of its own), `logged` (only a site.changed and Ghost's
 * log tell of it), `unlogged` (only a site.changed does), and `silent` (only the pages show it). A `post` that
 * `isOnlyLogged` is told of as a `logged` change is.
 */
export const EDITS = {
  body: onPost(({ html }, text) => ({ html: `${html.slice(0, html.lastIndexOf('<p>'))}<p>${text}</p>` })),
  title: onPost((_, text) => ({ title: `Title ${text}` })),
  seo: onPost((_, text) => ({ meta_title: text })),
  slug: onPost((_, text) => ({ slug: `story-m${text}` })),
  access: onPost(otherAccess),
  retag: onPost(({ tags }) => ({ tags: [{ slug: TAGS[(TAGS.indexOf(tags[0].slug) + 1) % 3] }] })),
  unpublish: onPost(() => ({ status: 'draft' }), { isWithdrawal: true }),
  delete: onPostWithStatus(
    'published',
    () => ({ kind: 'post', isWithdrawal: true }),
    (ghost, slug) => ghost.remove('posts', slug),
  ),
  publish: adding('published'),
  draft: adding('draft'),
  schedule: adding('scheduled'),
  autosave: onPostWithStatus(
    'draft',
    () => ({ kind: 'nothing' }),
    (ghost, slug, title) => ghost.edit('posts', slug, { title }),
  ),
  'publish a draft': onPostWithStatus(
    'draft',
    (post) => ({ kind: 'post', isNew: !post.published_at }),
    (ghost, slug) => ghost.edit('posts', slug, { status: 'published' }),
  ),
  'the scheduler': onPostWithStatus(
    'scheduled',
    () => ({ kind: 'post', isNew: true }),
    (ghost, slug) => ghost.publishScheduled(slug),
  ),
  'delete a draft': onPostWithStatus(
    'draft',
    () => ({ kind: 'nothing', leavesCredit: true }),
    (ghost, slug) => ghost.remove('posts', slug),
  ),
  'new tag': (ghost, n) => [
    { kind: 'new tag', leavesCredit: true },
    () => ghost.add('tags', { name: `t${word(n)}` }),
  ],
  'rename a tag': (ghost, n, pick) => [
    { kind: 'logged', isHarmless: true, own: [`/tag/${pick(TAGS)}/`] },
    () => ghost.edit('tags', pick(TAGS), { name: word(n) }),
  ],
  setting: (ghost, n) => [{ kind: 'logged', isHarmless: true }, () => ghost.set({ description: word(n) })],
  'access setting': (ghost, n) => [{ kind: 'logged' }, () => ghost.set({ members_signup_access: word(n) })],
  bulk(ghost, _, pick) {
    const posts = published(ghost.site);
    if (posts.length < 2) return undefined;
    const first = pick(posts);
    const others = posts.filter((each) => each !== first).slice(0, 2);
    const slugs = [first, ...others].map(({ slug }) => slug);
    return [{ kind: 'logged' }, () => ghost.bulk(slugs, 'access', otherAccess(first))];
  },
  'feature from the list': fromTheList('feature'),
  'access from the list': fromTheList('access'),
  'unpublish from the list': fromTheList('unpublish', { isWithdrawal: true }),
  theme: (ghost, n) => [{ kind: 'unlogged' }, () => ghost.changeUnlogged(word(n))],
  'dark mode': (ghost, n) => [
    { kind: 'nothing' },
    () => ghost.edit('users', 'owner', { accessibility: word(n) }),
  ],
  'delete a label': (ghost) => [{ kind: 'label', leavesCredit: true }, () => ghost.deleteLabel()],
  comment: (ghost) => [{ kind: 'comment' }, () => ghost.site.comments++],
  'theme on disk': (ghost, n) =>
    ghost.site.themeFile === 'as shipped' && [{ kind: 'silent' }, () => (ghost.site.themeFile = word(n))],
};

const isSiteChanged = ({ event }) => event === 'site.changed';
/** The delays of the copies of each webhook that arrive. */
export const FATES = {
  prompt: () => () => [0],
  lost: () => () => [],
  'site.changed lost': () => (each) => (isSiteChanged(each) ? [] : [0]),
  'own event lost': () => (each) => (isSiteChanged(each) ? [0] : []),
  doubled: (ms) => () => [0, ms],
  late: (ms) => () => [ms],
  'site.changed late': (ms) => (each) => [isSiteChanged(each) ? ms : 0],
  'own event late': (ms) => (each) => [isSiteChanged(each) ? 0 : ms],
};

/** Makes one of the EDITS, whose webhooks meet one of the FATES. `choice` picks the post. */
export function edit(world, name, { fate = 'prompt', ms = 0, choice = 0 } = {}) {
  const [about, run] =
    EDITS[name](world.ghost, world.changes.length, (items) => items[choice % items.length]) || [];
  if (!about) return undefined;
  const wasHomeStored = world.nodes.every(({ held }) => held('/')?.isExpired === false);
  let isSent;
  const change = world.change(
    { name: `${name} (${fate})`, wasHomeStored, ...about },
    () => {
      run();
      isSent = world.sent.length > 0;
    },
    FATES[fate](ms),
  );
  if (about.kind !== 'logged') change.post ??= about.own && world.ghost.site.posts.at(-1).id;
  return Object.assign(change, { isSent });
}

const restart = (world, downMs) => virtual.later(downMs).then(() => world.start());

const ACTS = {
  edit: (world, step) => edit(world, step.name, step),
  read: (world, { choice }) =>
    world.read(choice % world.nodes.length, [...world.truth.keys()][choice % world.truth.size]),
  'read all': (world) => world.readAll(),
  'a node hangs': (world, { choice, ms }) => world.disturb(`node ${choice % world.nodes.length}`, 10 * ms),
  'Ghost is dead': (world, { ms }) => world.disturb('ghost', 3 * ms),
  'Ghost is slow': (world, { choice, ms }) =>
    world.disturb('ghost', 3 * ms, [300, 1500, 3000, 5000, 9000][choice % 5]),
  'Ghost cannot keep up': (world, { choice, ms }) => world.overload(3 * ms, [100, 250, 600][choice % 3]),
  'pushes are slow': (world, { choice }) => (world.pushMs = [50, 2000, 4500][choice % 3]),
  crash: (world, { choice, ms }) =>
    world.isUp &&
    world.afterTraffic(1 + (choice % 25), () => {
      if (!world.isUp) return;
      world.kill();
      void restart(world, ms);
    }),
  stop: (world, { ms }) => world.isUp && void world.stop().then(() => restart(world, ms)),
  'the sidecar stays dead'(world, { ms }) {
    if (!world.isUp) return;
    world.kill();
    void restart(world, 60_000 + 10 * ms);
  },
  /** The sidecar has the most in hand just after a poll, so steps are also placed there. */
  async 'wait for a poll'(world) {
    const from = world.asked.length;
    const hasPolled = () => world.asked.slice(from).some(({ path }) => path.includes('/routes/'));
    for (let waited = 0; world.key && waited < 30_000 && !hasPolled(); waited += 250)
      await judging(world, 250);
  },
};

const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)));
const pause = fc.oneof(fc.constant(0), fc.nat(60), fc.nat(1500), fc.nat(5000), fc.nat(5000), fc.nat(35_000));
const numbers = { choice: fc.nat(99), ms: fc.integer({ min: 100, max: 8000 }), pause };
const names = weighted({
  ...Object.fromEntries(Object.keys(EDITS).map((name) => [name, 1])),
  body: 2,
  title: 2,
  publish: 2,
  bulk: 2,
});
const anEdit = (fate) => fc.record({ act: fc.constant('edit'), name: names, fate, ...numbers });
const other = (weights) => fc.record({ act: weighted(weights), ...numbers });
const reading = other({ read: 1, 'read all': 5 });
const anyFate = weighted({
  ...Object.fromEntries(Object.keys(FATES).map((name) => [name, 1])),
  prompt: 10,
  lost: 3,
});
const fault = other({
  'a node hangs': 3,
  'Ghost is dead': 1,
  'Ghost is slow': 2,
  'Ghost cannot keep up': 2,
  'pushes are slow': 1,
  crash: 3,
  stop: 1,
  'the sidecar stays dead': 1,
  'wait for a poll': 1,
});
const at = (step, arbitrary = fc.constant(0)) =>
  fc.record({ ...numbers, pause: arbitrary }).map((chosen) => ({ ...chosen, ...step }));
/** A stop, at any moment of the wait that follows a poll, while a push may be in flight. */
const busyStop = fc.tuple(
  at({ act: 'read all' }, fc.constant(200)),
  anEdit(fc.constant('lost')).map((step) => ({ ...step, pause: 0 })),
  at({ act: 'pushes are slow', choice: 2 }),
  at({ act: 'wait for a poll' }),
  at({ act: 'edit', name: 'publish' }, fc.nat(3500)),
  at({ act: 'stop' }, pause),
);
/** What only the audit can find, on a site where nothing else happens while a node hangs. */
const quietHang = fc.tuple(
  at({ act: 'read all' }, fc.constant(31_000)),
  at({ act: 'read all' }, fc.nat(1000)),
  at({ act: 'a node hangs' }, fc.nat(5000)),
  at({ act: 'edit', name: 'theme on disk' }, fc.constant(31_000)),
);
/** A script that edits without a pause, with anything else early in it. */
const script = fc
  .tuple(
    fc.integer({ min: 40, max: 600 }),
    anEdit(fc.constant('prompt')),
    fc.array(fc.nat(99), { minLength: 5, maxLength: 40, size: 'max' }),
  )
  .map(([pause, odd, choices]) => {
    const edits = choices.map((choice) => ({
      act: 'edit',
      name: choice % 2 ? 'body' : 'title',
      choice,
      pause,
    }));
    return [{ act: 'read all', pause: 200 }, edits[0], { ...odd, pause }, ...edits.slice(1)];
  });
const stepsOf = (...kinds) =>
  fc
    .array(fc.oneof(...kinds.map(([weight, arbitrary]) => ({ weight, arbitrary }))), {
      maxLength: 60,
      size: 'max',
    })
    .map((steps) => steps.flat());

export const stories = fc.record({
  options: fc.record({
    seed: fc.nat(99_999),
    major: fc.constantFrom(6, 5),
    nodes: fc.constantFrom(1, 2, 2),
    key: fc.constantFrom(true, true, true, false),
    links: fc.boolean(),
    showsCounts: fc.boolean(),
    showsText: fc.boolean(),
  }),
  steps: fc.oneof(
    { weight: 1, arbitrary: stepsOf([24, anEdit(fc.constant('prompt'))], [12, reading], [1, script]) },
    {
      weight: 4,
      arbitrary: stepsOf(
        [24, anEdit(anyFate)],
        [12, reading],
        [4, fault],
        [2, busyStop],
        [1, quietHang],
        [1, script],
      ),
    },
  ),
});

/** Throws if there are any faults, with the story so far as a timeline. */
function fail(world, faults) {
  if (faults.length === 0) return;
  const since = world.changes[0].at;
  const events = [
    ...world.changes.map(({ at, version, name, own }) => [at, `change ${version}: ${name} ${own ?? ''}`]),
    ...world.outages.map(({ from, to, part, ms }) => [
      from,
      `${part} ${ms ? `takes ${ms} ms` : 'is out'} until ${to - since}`,
    ]),
    ...[...new Set(world.asked.filter(({ path }) => path.endsWith('/actions/')).map(({ at }) => at))].map(
      (at) => [at, '  a poll'],
    ),
    ...world.readAt.map((at) => [at, 'every page is read']),
    ...world.log.map(({ at, ms = 0, level, change, follows, why, what, source, msg }) => [
      at - ms,
      `  ${level}: ${why ? `${change ?? `after ${follows}`}: ${why} (${source}) ${follows ? what : ''}` : msg}`,
    ]),
    [Date.now(), 'now'],
  ];
  const story = events
    .sort(([a], [b]) => a - b)
    .map(([at, text]) => `${`${at - since}`.padStart(7)} ${text}`);
  throw new Error(
    [...new Set(faults)]
      .slice(0, 5)
      .join('\n')
      .replace(/\d{13}/g, (at) => at - since) + `\n${story.join('\n')}`,
  );
}

/** Lets time pass, and judges the pages every second and at each deadline of the promise. */
export async function judging(world, ms) {
  const end = Date.now() + ms;
  do {
    const deadlines = world.changes
      .slice(-20)
      .flatMap(({ at }) => [1500, 5000, 10_000, 30_000].map((each) => at + each));
    await world.pass(
      Math.min(end, Date.now() + 1000, ...deadlines.filter((each) => each > Date.now())) - Date.now(),
    );
    fail(world, stalePages(world));
  } while (Date.now() < end);
}

/** Plays one story, lets it settle, and judges it. Gives the number of edits that were made. */
export const play = ({ options, steps }) =>
  inWorld(options, async (world) => {
    world.readAll();
    await judging(world, 6000);
    for (const step of steps) {
      await ACTS[step.act](world, step);
      await judging(world, step.pause);
    }
    virtual.life.onTraffic = undefined;
    while (world.outages.some(({ to }) => to > Date.now())) await judging(world, 1000);
    const isStale = () =>
      world.nodes.some(({ held }) =>
        [...world.truth].some(
          ([path, text]) => held(path)?.isLastResort === false && !text.endsWith(held(path).page.data),
        ),
      );
    await judging(world, 45_000);
    for (let waited = 0; waited < ROUNDS && isStale(); waited += 5000) await judging(world, 5000);
    while (world.core.pusher.status[0].waiting > 0) await judging(world, 1000);
    fail(world, [...needlessWork(world), ...wrongPushes(world)]);
    return world.changes.length - 1;
  });
