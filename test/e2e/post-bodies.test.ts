// No posts command may lose a body. Ghost's API makes none of these posts, so they are written into its database.
import Database from 'libsql';
import { cleanUpAfterTests, tempDir } from '../support/cleanup';
import { startGhost } from '../support/ghost';
import { addTier } from '../support/members';
import { range, request, startRelay } from '../support/net';
import { cli } from '../support/sidecar';
import { MAJORS } from '../support/tiers';

cleanUpAfterTests();

const HTML = [
  '<h2>Old &amp; “odd”</h2><table class="x"><tr><td style="color:red">$& 😀</td></tr></table>',
  '<p><a href="__GHOST_URL__/other/">A link</a><pre>  a\n\tb</pre><textarea>c</textarea>',
  '<script>if (1 < 2) {}</script><!--members-only--><p>The end.',
].join('\n');
const IN_A_CARD = `\n<!--kg-card-begin: html-->\n${HTML}\n<!--kg-card-end: html-->\n`;
const lexicalOf = (children) =>
  JSON.stringify({
    root: { type: 'root', version: 1, children: [{ type: 'paragraph', version: 1, children }] },
  });
const LEXICAL = lexicalOf([{ type: 'text', version: 1, text: 'Other words' }]);
const MOBILEDOC = JSON.stringify({
  version: '0.3.1',
  atoms: [],
  cards: [],
  markups: [],
  sections: [[1, 'p', [[0, [], 0, 'Other words']]]],
});

describe.each(MAJORS)('Ghost %i', (major) => {
  let ghost, relay, db, env;
  let made = 0;
  const posts = (...args) => cli(['posts', ...args], env);
  const json = async (...args) => JSON.parse((await posts(...args, '--json')).stdout);
  const only = (...some) => ['--filter', `id:[${some.map(({ id }) => `'${id}'`)}]`];
  const stored = ({ id }) => db.prepare('SELECT html, lexical, mobiledoc FROM posts WHERE id = ?').all(id)[0];
  const store = ({ id }, { html = HTML, lexical = null, mobiledoc = null }) =>
    db
      .prepare(
        "UPDATE posts SET html = ?, lexical = ?, mobiledoc = ?, updated_at = '2020-01-01 00:00:00' WHERE id = ?",
      )
      .run([html, lexical, mobiledoc, id]);
  async function imported(body = {}, fields = {}) {
    const post = await ghost.add('posts', { title: `Imported ${++made}`, tags: ['Old'], ...fields });
    store(post, body);
    return post;
  }

  beforeAll(async () => {
    ghost = await startGhost(major);
    relay = await startRelay(ghost.port);
    db = new Database(ghost.database);
    db.exec('PRAGMA busy_timeout = 10000');
  });
  afterAll(() => db.close());
  beforeEach(() => {
    env = { ...ghost.env, GHOST_ADMIN_URL: relay.url, STATE_DIR: tempDir() };
    relay.intercept = undefined;
  });

  test.each([
    ['retag', '--add', 'New'],
    ['retag', '--remove', 'Old'],
    ['set-visibility', 'paid'],
  ])('%s %s keeps the HTML of a post with no source, and so does its undo', async (...command) => {
    const both = [await imported(), await imported({ lexical: '', mobiledoc: '' })];
    expect(await json(...command, ...only(...both), '--yes')).toMatchObject({ changed: 2 });
    expect(both.map((post) => stored(post).html)).toEqual([IN_A_CARD, IN_A_CARD]);
    expect(await json('undo', '--yes')).toMatchObject({ changed: 2 });
    expect(both.map((post) => stored(post).html)).toEqual([IN_A_CARD, IN_A_CARD]);
  });

  test('the preview names those posts and no others, and writes nothing', async () => {
    const bare = [await imported(), await imported({ lexical: '', mobiledoc: '' })];
    const others = [
      await imported({ lexical: LEXICAL }),
      await imported({ mobiledoc: MOBILEDOC }),
      await imported({ html: null }),
      await imported({ html: '' }),
    ];
    const args = ['retag', '--add', 'New', ...only(...bare, ...others), '--dry-run'];
    expect((await posts(...args)).stdout).toMatch(new RegExp(`notice: ${bare[0].title} .*HTML card`));
    expect((await json(...args)).notices.map(({ id }) => id)).toEqual(bare.map(({ id }) => id));
    expect(stored(bare[0])).toEqual({ html: HTML, lexical: null, mobiledoc: null });
  });

  test('a post with a source keeps its HTML, even where the source would render otherwise', async () => {
    const bodies = [
      { lexical: LEXICAL, mobiledoc: null },
      { lexical: lexicalOf([]), mobiledoc: null },
      { lexical: null, mobiledoc: MOBILEDOC },
    ];
    const odd = [
      { lexical: LEXICAL, mobiledoc: '' },
      { lexical: '', mobiledoc: MOBILEDOC },
    ];
    const all = [];
    for (const body of [...bodies, ...odd]) all.push(await imported(body));
    expect(await json('retag', '--add', 'New', ...only(...all), '--yes')).toMatchObject({ changed: 5 });
    expect(await json('set-visibility', 'paid', ...only(...all), '--yes')).toMatchObject({ changed: 5 });
    expect(all.map(stored)).toMatchObject([
      ...bodies.map((body) => ({ ...body, html: HTML })),
      { html: HTML, lexical: LEXICAL },
      { html: HTML, mobiledoc: MOBILEDOC },
    ]);
  });

  test('a post with both sources is skipped and named, until an editor has saved it', async () => {
    const body = { html: HTML, lexical: LEXICAL, mobiledoc: MOBILEDOC };
    const post = await imported(body);
    const args = ['retag', '--add', 'New', ...only(post)];
    const skipped = [{ id: post.id, reason: expect.stringContaining('both Lexical and Mobiledoc') }];
    expect(await json(...args, '--dry-run')).toMatchObject({ planned: [], skipped });
    expect(await json(...args, '--yes')).toMatchObject({ changed: 0, skipped });
    expect(stored(post)).toEqual(body);

    await ghost.edit('posts', post.slug, { title: 'Checked' });
    expect(stored(post)).toEqual({ ...body, [major === 5 ? 'lexical' : 'mobiledoc']: null });
    expect(await json(...args, '--yes')).toMatchObject({ changed: 1 });
  });

  test('the paywall, the tiers and the other fields stay as they were', async () => {
    const tier = await addTier(ghost, 'Gold');
    const fields = { status: 'published', visibility: 'tiers', meta_title: 'Meta', custom_excerpt: 'Short' };
    const post = await imported({}, { ...fields, tiers: [{ id: tier.id }] });
    await posts('retag', '--add', 'New', ...only(post), '--yes');
    expect(await ghost.find('posts', post.slug)).toMatchObject({
      ...fields,
      tiers: [{ id: tier.id }],
      published_at: post.published_at,
    });
    const { text } = await request(ghost.port, `/${post.slug}/`, { headers: ghost.headers });
    expect([text.includes('>A link</a>'), text.includes('<p>The end.')]).toEqual([true, false]);
  });

  test('a bulk edit leaves the post as it is, and an undo that goes singly keeps the HTML', async () => {
    const many = [];
    for (const n of range(50)) many.push(await imported({}, { title: `Bulk ${n}` }));
    expect(await json('set-visibility', 'paid', ...only(...many), '--yes')).toMatchObject({ changed: 50 });
    expect(many.map(stored)).toEqual(Array(50).fill({ html: HTML, lexical: null, mobiledoc: null }));

    relay.intercept = ({ url }, response, forward) =>
      url.includes('/bulk/') ? response.writeHead(404).end() : forward();
    const { changed, notices } = await json('undo', '--yes');
    expect(many.map((post) => stored(post).html)).toEqual(Array(50).fill(IN_A_CARD));
    expect([changed, notices.length]).toEqual([50, 50]);
  });

  test("an editor's text that meets the write is not replaced by the old HTML", async () => {
    const post = await imported();
    relay.intercept = async ({ method }, _, forward) => {
      if (method === 'PUT' && !stored(post).lexical)
        await ghost.edit('posts', post.slug, { lexical: LEXICAL });
      forward();
    };
    expect(await json('retag', '--add', 'New', ...only(post), '--yes')).toMatchObject({ changed: 1 });
    expect(stored(post).html).toBe('<p>Other words</p>');
  });
});
