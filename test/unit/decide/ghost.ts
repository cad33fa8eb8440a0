// A Ghost in memory, with just what a poll reads. Its edits give the webhook that Ghost would send for them.
import { openingOf } from '../../../src/paragraphs';
import { isCardKnown, mayListWithCards } from '../../../src/watch/read-entries';
import { COSMETIC_SETTING, UNSEEN_SETTING } from '../../../src/watch/snapshot';

export const ROUTES = 'collections:\n  /:\n    permalink: /{slug}/\n';
export const LONG_AGO = '2020-01-01T00:00:00.000Z';

/** The names of the hashes in a snapshot. */
export const HASH = {
  tiers: 'a membership tier',
  newsletters: "a newsletter's set-up",
  recommendations: 'a recommendation',
  settings: 'a setting',
  shownSettings: 'a shown setting',
  accessSettings: 'an access setting',
  theme: 'the theme',
  routes: 'routes.yaml',
  address: "the site's address",
  configuration: "Ghost's version or configuration",
};

export const idOf = (name) => `id-${name}`;
export const terms = (...slugs) => slugs.map((slug) => ({ slug }));

/** Posts and pages are named by the slug that they had at first. */
export class Ghost {
  /** The published posts and pages, by id. */
  entries = new Map();
  actions = [];
  tags = [{ id: idOf('news'), slug: 'news', visibility: 'public' }];
  offers = [];
  staff = ['owner', 'guest'].map((slug) => ({ id: idOf(slug), slug, shown: 'first' }));
  hashes = Object.fromEntries(Object.values(HASH).map((name) => [name, 'first']));
  routes = ROUTES;
  movedTo;
  /** How many entries one request gets. A small number makes a few posts a large site. */
  pageSize = 100;
  /** Set while Ghost is down, or refuses the key. */
  failure;
  refusal;
  #lastActionId = 0;

  constructor(clock) {
    this.clock = clock;
    this.log('user', 'added');
  }

  /** Ghost's dates count whole seconds. */
  get second() {
    return Math.floor(this.clock.now / 1000) * 1000;
  }

  get date() {
    return new Date(this.second).toISOString();
  }

  log(resource, event, details = {}) {
    this.#lastActionId += 1;
    const id = String(this.#lastActionId).padStart(6, '0');
    this.actions.push({ id, resource, event, at: this.second, isContinued: false, ...details });
  }

  /** Adds or changes an entry with no action and no new date, as an import or a bulk edit does. */
  store(name, fields = {}) {
    const entry = {
      id: idOf(name),
      kind: 'post',
      uuid: `uuid-${name}`,
      slug: name,
      title: name.toUpperCase(),
      visibility: 'public',
      featured: false,
      published_at: LONG_AGO,
      updated_at: LONG_AGO,
      tags: terms('news'),
      authors: terms('owner'),
      card: 'first',
      html: `<p>The text of ${name}.</p>`,
      ...this.entries.get(idOf(name)),
      ...fields,
    };
    entry.url = fields.url ?? `http://blog.test/${entry.slug}/`;
    entry.opening = openingOf(entry.html);
    this.entries.set(entry.id, entry);
    return entry;
  }

  /** Takes an entry away with no action. */
  drop(name) {
    const entry = this.entries.get(idOf(name));
    this.entries.delete(entry.id);
    return entry;
  }

  publish(name, fields = {}) {
    const entry = this.store(name, { published_at: this.date, updated_at: this.date, ...fields });
    this.log(entry.kind, 'edited', { resourceId: entry.id });
    return webhook('published', entry, { status: 'draft' });
  }

  edit(name, fields = {}) {
    const before = this.entries.get(idOf(name));
    const changes = { updated_at: this.date, ...fields };
    const entry = this.store(name, changes);
    const changed = Object.keys(changes).filter((field) => changes[field] !== before[field]);
    this.log(entry.kind, 'edited', { resourceId: entry.id });
    const previous = Object.fromEntries(changed.map((field) => [field, before[field]]));
    return webhook('published.edited', entry, previous);
  }

  retitle(name, title = 'Another title') {
    return this.edit(name, { title });
  }

  /** Ghost's log alone shows an edit to the fields for search engines. */
  editMetadata(name, description = 'Another description') {
    const entry = this.store(name, { meta_description: description });
    this.log(entry.kind, 'edited', { resourceId: entry.id });
    return webhook('published.edited', entry, {});
  }

  unpublish(name) {
    const entry = this.drop(name);
    this.log(entry.kind, 'edited', { resourceId: entry.id });
    return webhook('unpublished', { ...entry, status: 'draft' }, { status: 'published' });
  }

  delete(name) {
    const entry = this.drop(name);
    this.log(entry.kind, 'deleted', { resourceId: entry.id });
    return { event: 'post.deleted', post: { current: {}, previous: { ...entry, status: 'published' } } };
  }

  saveDraft(name) {
    this.log('post', 'edited', { resourceId: idOf(name) });
    return webhook('edited', { kind: 'post', id: idOf(name), slug: name, status: 'draft' }, { title: '' });
  }

  editInBulk(names = [], fields = {}) {
    for (const name of names) this.store(name, fields);
    this.log('post', 'edited');
  }

  /** From the menu in Ghost's list: the log names the entry, but its date stays and it has no webhook. */
  editFromList(name, fields, bulkAction = undefined) {
    const { kind, id } = this.store(name, fields);
    this.log(kind, 'edited', { resourceId: id, bulkAction });
  }

  addOffer(code) {
    this.offers.push({ id: idOf(code), code });
    this.log('offer', 'added', { resourceId: idOf(code) });
  }

  editTag(name, fields = {}) {
    const tag = this.tags.find(({ id }) => id === idOf(name));
    Object.assign(tag, fields);
    this.log('tag', 'edited', { resourceId: tag.id });
    return { event: 'tag.edited', tag: { current: { ...tag }, previous: { name: 'Before' } } };
  }

  editStaff(name, fields = { shown: 'second' }) {
    this.staff = this.staff.map((user) => (user.id === idOf(name) ? { ...user, ...fields } : user));
    this.log('user', 'edited', { resourceId: idOf(name) });
  }

  changeSetting(key) {
    this.log('setting', 'edited', { key });
    this.change(HASH.settings);
    if (UNSEEN_SETTING.test(key)) return;
    this.change(HASH.shownSettings);
    if (key === 'active_theme') this.change(HASH.theme);
    if (!COSMETIC_SETTING.test(key)) this.change(HASH.accessSettings);
  }

  uploadRoutes(yaml) {
    this.routes = yaml;
    this.change(HASH.routes);
  }

  /** A backup lacks the last action that a poll has seen. */
  restoreDatabase() {
    this.actions.pop();
    this.log('user', 'added');
  }

  change(hash) {
    this.hashes[hash] += ' changed';
  }

  actionsAfter(afterId) {
    const position = this.actions.findIndex(({ id }) => id === afterId);
    if (this.failure || this.refusal || position === -1) return undefined;
    return this.actions.slice(position + 1);
  }

  /** What src/watch/read-snapshot.ts would give. */
  snapshot(questions) {
    const { all, slices, lists } = questions;
    const { failure, refusal } = this;
    const snapshot = { latest: {}, slices: {}, hashes: {}, requests: 1, failure, refusal };
    if (failure || refusal) return snapshot;
    const isUnknown = (entry) => !isCardKnown(entry, questions.known);
    for (const [kind, after] of Object.entries(slices)) {
      const isFirst = mayListWithCards(kind, after, questions);
      const rest = this.#published(kind).filter(({ id }) => id > after);
      snapshot.slices[kind] = this.#listed(rest, (entry) => isFirst || isUnknown(entry));
    }
    if (!all) return snapshot;

    snapshot.log = this.#readLog(all);
    if (all.staff || snapshot.log.actions?.some(({ resource }) => resource === 'user')) {
      snapshot.staff = this.staff;
    }
    for (const [kind, { isComplete, isLarge }] of Object.entries(lists)) {
      const latest = this.#published(kind).sort(
        (a, b) => Date.parse(b.updated_at) - Date.parse(a.updated_at),
      );
      const isFirst = !isLarge && mayListWithCards(kind, '', questions);
      const looksUp = isComplete || latest.length <= this.pageSize;
      snapshot.latest[kind] = this.#listed(latest, (entry) => isFirst || (looksUp && isUnknown(entry)));
    }
    snapshot.routes = this.routes;
    snapshot.hashes = { ...this.hashes };
    if (all.boot) snapshot.movedTo = this.movedTo;
    else for (const name of [HASH.address, HASH.configuration]) delete snapshot.hashes[name];
    return { ...snapshot, requests: 7 };
  }

  #published(kind) {
    return [...this.entries.values()]
      .filter((entry) => entry.kind === kind)
      .sort((a, b) => (a.id < b.id ? -1 : 1));
  }

  #listed(matching, hasCard) {
    const entries = matching
      .slice(0, this.pageSize)
      .map((entry) => (hasCard(entry) ? entry : { ...entry, card: undefined, opening: undefined }));
    return { entries, total: matching.length };
  }

  #readLog({ logAfter, changedSince = Infinity }) {
    const position = this.actions.findIndex(({ id }) => id === logAfter);
    const newest = this.actions.at(-1);
    if (position === -1) return { newest: newest.id, hasChanged: newest.at > changedSince };
    const actions = this.actions.slice(position + 1);
    const isNamed = ({ id }) => actions.some(({ resourceId }) => resourceId === id);
    const tags = this.tags.filter(isNamed).map((tag) => ({ ...tag }));
    return {
      actions,
      entries: [...this.entries.values()].filter(isNamed),
      tags,
      offers: this.offers.filter(isNamed),
    };
  }
}

function webhook(event, { kind, ...entry }, previous) {
  return { event: `${kind}.${event}`, [kind]: { current: { status: 'published', ...entry }, previous } };
}
