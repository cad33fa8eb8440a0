// Readers of every class, while members, posts and the theme change. Each answer is held to Ghost's own.
import { join } from 'node:path';
import fc from 'fast-check';
import { ROOT, cleanup } from '../support/cleanup';
import { purged } from '../support/compare';
import { addMember, addTier, subscribe } from '../support/members';
import { request, until } from '../support/net';
import { asSetUp, startStack } from '../support/stack';
import { MAJORS } from '../support/tiers';

const { SEED = 1, STEPS = 14 } = process.env;
const POSTS = ['story-1', 'story-2', 'story-3', 'story-4', 'story-5'];
const PATHS = [
  '/',
  ...POSTS.map((slug) => `/${slug}/`),
  '/members/api/announcement/',
  '/members/api/member/',
];
const gated = (segment, text) =>
  `<!--kg-gated-block:begin nonMember:false memberSegment:"${segment}" --><p>${text}</p><!--kg-gated-block:end-->`;
const BLOCKS = JSON.stringify({
  root: {
    children: [
      {
        type: 'html',
        version: 1,
        html: gated('status:free', 'For the free.') + gated('status:-free', 'For those who pay.'),
      },
    ],
    type: 'root',
    version: 1,
  },
});

afterEach(() => cleanup());

test.each(MAJORS)(
  'on Ghost %i, each reader gets what Ghost gives them, now or up to 5 s before',
  async (major) => {
    let gold, silver;
    const stack = await startStack(major, {
      ...asSetUp(major),
      posts: 5,
      links: true,
      // A visitor may get an expired page for 10 s. test/varnish/members.test.ts holds a member's to 3 s.
      env: { SHARE_MEMBER_PAGES: 'true', CARD_PAGES: 'purge' },
      ghostOptions: { themes: [join(ROOT, 'test/fixtures/themes/greeting')] },
      async prepare(each) {
        [gold, silver] = [await addTier(each, 'Gold'), await addTier(each, 'Silver')];
        await each.edit('posts', 'story-2', { visibility: 'members' });
        await each.edit('posts', 'story-3', { visibility: 'paid' });
        await each.edit('posts', 'story-4', { visibility: 'tiers', tiers: [{ id: gold.id }] });
        await each.edit('posts', 'story-5', { lexical: BLOCKS });
        await each.set({
          announcement_content: '<p>Thank you</p>',
          announcement_visibility: '["paid_members"]',
        });
      },
    });
    const { ghost } = stack;
    const CLASSES = [
      [[]],
      [[gold]],
      [[silver]],
      [[gold], 'trialing'],
      [[silver], 'comped'],
      [[gold, silver]],
    ];
    const readers = [{ name: 'a visitor', cookie: '', earlier: [] }];
    for (const [at, plan] of [...CLASSES, ...CLASSES.slice(0, 2)].entries()) {
      readers.push({ ...(await addMember(ghost, `Reader${at}`)), earlier: [] });
      subscribe(ghost, readers.at(-1), ...plan);
    }
    // A complimentary subscription with no date of its own is given the present one.
    const seen = ({ status, text }) => `${status} ${text.replace(/"start_date":"[^"]*"/g, '')}`;
    const own = ({ cookie }, path) =>
      request(ghost.port, path, { headers: { ...ghost.headers, cookie } }).then(seen);

    const hits = new Set();
    async function read(reader, path) {
      const at = Date.now();
      const answer = await stack.read(path, { cookie: reader.cookie });
      const earlier = reader.earlier
        .filter(({ until: end }) => at - end <= 5000)
        .map(({ answers }) => answers[path]);
      if (!earlier.includes(seen(answer)))
        expect(`${reader.name} ${path} ${seen(answer)}`).toBe(
          `${reader.name} ${path} ${await own(reader, path)}`,
        );
      if (answer.cache === 'HIT') hits.add(`${reader.name} ${path}`);
      if (answer.status === 200 && reader.cookie && path.startsWith('/story') && !reader.isDeleted)
        expect(answer.headers['cache-control']).toContain('private');
      return answer;
    }
    // The member of two tiers is left out, since there can be no stand-in for that.
    for (const reader of readers.filter(({ name }) => name !== 'Reader5'))
      await until(
        async () => (await read(reader, '/story-4/')).cache === 'HIT',
        `a hit for ${reader.name}`,
        60_000,
      );
    const paid = await Promise.all(
      readers.map(async (reader) => (await read(reader, '/story-4/')).text.includes('The end.')),
    );
    expect(paid).toEqual([false, false, true, false, true, false, true, false, true]);
    expect((await read(readers[2], '/story-5/')).text).toContain('For those who pay.');

    async function changeMember(reader, change) {
      const answers = {};
      for (const path of PATHS) answers[path] = await own(reader, path);
      await change();
      reader.earlier.push({ answers, until: Date.now() });
    }
    async function changeSite(change) {
      stack.hooks.hold();
      await change();
      await purged(stack);
      for (const reader of readers) reader.earlier = [];
    }
    const steps = fc.sample(fc.array(fc.nat(), { minLength: 40, maxLength: 40 }), {
      seed: Number(SEED),
      numRuns: Number(STEPS),
    });
    for (const [step, [a, b, c, ...reads]] of steps.entries()) {
      const living = readers.filter(({ id, isDeleted }) => id && !isDeleted);
      const member = living[b % living.length];
      if (step === Math.floor(STEPS * 0.7))
        await changeSite(() => ghost.api('PUT', 'themes/greeting/activate/'));
      else if (step === Math.floor(STEPS / 3)) {
        await changeMember(member, () => ghost.api('DELETE', `members/${member.id}/`));
        member.isDeleted = true;
      } else if (a % 3 === 0) {
        const slug = POSTS[b % POSTS.length];
        const others = ['public', 'members', 'paid'].filter((each) => each !== stack[slug]);
        stack[slug] = others[c % others.length];
        await changeSite(() => ghost.edit('posts', slug, { visibility: stack[slug], title: `Step ${step}` }));
      } else await changeMember(member, () => subscribe(ghost, member, ...CLASSES[c % CLASSES.length]));
      for (const path of PATHS) await read(member, path);
      for (const n of reads.slice(0, 24))
        await read(readers[n % readers.length], PATHS[(n >> 8) % PATHS.length]);
    }
    expect(hits.size).toBeGreaterThan(25);
  },
);
