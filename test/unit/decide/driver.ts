// Runs `decide` in virtual time against a Ghost in memory, and records its effects.
// Only this file spells the names of events, reads and effects, and no test looks into the state.
import { decide } from '../../../src/decide/decide';
import { FACTS, initialState } from '../../../src/decide/state';
import { isAwaitingPoll, isBusy, isGhostDown, problemsOf, routesStatus } from '../../../src/decide/status';
import { PROMISE } from '../../../src/timing';
import { readChange } from '../../../src/webhook/read-change';
import { Ghost } from './ghost';

/** Each read, by the name that tests use. */
const READS = {
  poll: 'records',
  log: 'actions',
  sitemap: 'sitemap',
  neighbours: 'neighbours',
  spotCheck: 'samples',
  home: 'home',
  round: 'round',
  suspect: 'suspect',
};
/** Each note of unfinished work, by the name that tests use. */
const MARKS = { pairing: 'undecided', spotCheck: 'spotCheckPending' };

const nameIn = (names, spelling) => Object.keys(names).find((name) => names[name] === spelling);

/** How long a read takes, unless a test says otherwise. */
export const READ_MS = 10;
export const NEVER = Infinity;
/** Long enough for all that a delivery sets off, and short of the watch's next poll. */
const SETTLE_MS = 6000;
/** How long `running` lets the sidecar run before it hands it over. */
export const UPTIME_MS = 10_000;
/** More decisions than this in one wait are a loop. */
const MAX_DECISIONS = 5000;

const SETTINGS = {
  home: '/',
  cardPages: 'expire',
  listingPaths: [],
  onStart: 'auto',
  watchRate: 1,
  hasAdminKey: true,
  hasLinkKeys: false,
};

/** A step of the audit that found its page as Ghost has it. */
export const COMPARED = { requests: 1, renderMs: 10, compared: true };

class Sidecar {
  /** What each reader finds. Undefined is a reader that failed. */
  readers = {
    poll: (questions) => this.ghost.snapshot(questions),
    log: ({ afterId }) => this.ghost.actionsAfter(afterId),
    sitemap: () => [],
    neighbours: () => [],
    spotCheck: () => ({ hasChanged: false, unchecked: [] }),
    home: () => COMPARED,
    round: () => ({ ...COMPARED, roundSize: 1 }),
    suspect: () => true,
  };
  /** How long a read takes, by its name. */
  delays = {};
  /** The state database. */
  facts = new Map();
  marks = new Set();

  #state;
  #wakeAt = Infinity;
  #answers = [];
  #effects = [];
  #recordingSince;

  constructor(ghost, settings) {
    this.ghost = ghost;
    this.clock = ghost.clock;
    this.settings = { ...SETTINGS, ...settings };
  }

  /** Starts from what is saved. A sidecar that was running has crashed. */
  start(settings = {}) {
    this.settings = { ...this.settings, ...settings };
    this.#state = initialState(this.settings, this.#saved());
    this.#answers = [];
    this.forget();
    this.#take({ type: 'time' });
  }

  stop() {
    this.#take({ type: 'stop' });
  }

  /** Takes the delivery of a webhook with this body. */
  receive(payload) {
    this.#take({ type: 'delivery', change: readChange(payload) });
  }

  receiveSiteChanged() {
    this.receive({ event: 'site.changed' });
  }

  /** Takes both deliveries of one change. */
  receivePair(payload) {
    this.receiveSiteChanged();
    this.receive(payload);
  }

  excuseMissedWebhooks() {
    this.#take({ type: 'excuse' });
  }

  /** Lets time pass. `decide` is woken only for an answer, or when it has asked to be. */
  wait(ms) {
    const until = this.clock.now + ms;
    this.#runWhile(() => this.#nextAt() <= until);
    this.clock.now = until;
  }

  settle() {
    this.wait(SETTLE_MS);
  }

  /** Waits as long as the watch may take to purge for a change that no webhook tells of. */
  waitForWatch() {
    this.wait(PROMISE.untold);
  }

  /** Waits until the next read of this name has begun. */
  waitForRead(name) {
    const count = this.reads(name).length;
    this.#runWhile(() => this.reads(name).length === count);
  }

  /** Has the next read of this name find this, and waits for its answer. */
  answerNext(name, found) {
    const reader = this.readers[name];
    this.readers[name] = () => found;
    this.waitForRead(name);
    this.readers[name] = reader;
    this.wait(this.delays[name] ?? READ_MS);
  }

  /** Moves the clock on with no decision in between, as when the process is down or suspended. */
  skip(ms) {
    this.clock.now += ms;
  }

  /** Drops the effects so far. The times of later ones count from this moment. */
  forget() {
    this.#effects = [];
    this.#recordingSince = this.clock.now;
  }

  get purges() {
    return this.#recorded('purge');
  }

  /** Each purge in a few words, such as "purge post a" or "expire site". */
  get outcomes() {
    return this.purges.map(outcomeOf);
  }

  get sitePurges() {
    return this.purges.filter(({ plan }) => plan.purge.includes('site'));
  }

  get reasons() {
    return this.purges.map(({ cause }) => cause.why);
  }

  get announced() {
    return this.#recorded('announce').map(({ change }) => change);
  }

  get logs() {
    return this.#recorded('log').map(({ level, message, fields }) => ({ level, message, fields }));
  }

  /** The effects that feed the metrics. */
  get metrics() {
    return {
      missed: this.#recorded('missed').reduce((sum, { count }) => sum + count, 0),
      audited: this.#recorded('audited').length,
      stale: this.#recorded('stale').map(({ path }) => path),
      rounds: this.#recorded('round ended').map(({ ms, addresses }) => ({ ms, addresses })),
    };
  }

  get heartbeats() {
    return this.#recorded('alive').map(({ at }) => at);
  }

  get status() {
    const state = this.#state;
    return {
      problems: problemsOf(state),
      routes: routesStatus(state),
      isBusy: isBusy(state),
      isAskingGhost: isAwaitingPoll(state),
      isGhostDown: isGhostDown(state),
    };
  }

  /** What each read of this name was given. */
  reads(name) {
    return this.#readsOf(name).map(({ given }) => given);
  }

  readTimes(name) {
    return this.#readsOf(name).map(({ at }) => at);
  }

  #readsOf(name) {
    return this.#effects.filter(({ of }) => of === READS[name]);
  }

  #recorded(type) {
    return this.#effects.filter((effect) => effect.type === type);
  }

  #nextAt() {
    return Math.min(this.#wakeAt, this.#answers[0]?.at ?? Infinity);
  }

  #runWhile(isUnfinished) {
    for (let count = 0; isUnfinished(); count++) {
      const at = this.#nextAt();
      if (count > MAX_DECISIONS || at === Infinity) throw new Error('The wait does not end.');
      this.clock.now = Math.max(this.clock.now, at);
      this.#take(this.#answers[0]?.at === at ? this.#answers.shift().event : { type: 'time' });
    }
  }

  #take(event) {
    const { now } = this.clock;
    const { effects, wakeAt } = decide(this.#state, event, now);
    if (!(wakeAt > now)) throw new Error('A decision must ask to be woken in the future.');
    this.#wakeAt = wakeAt;
    for (const effect of effects) {
      this.#effects.push({ ...effect, at: now - this.#recordingSince });
      this.#carryOut(effect);
    }
  }

  #carryOut(effect) {
    switch (effect.type) {
      case 'read':
        return this.#read(effect);
      case 'remember':
        if (effect.value === undefined) return this.facts.delete(effect.fact);
        return this.facts.set(effect.fact, JSON.stringify(effect.value));
      case 'alive':
        return this.facts.set(FACTS.aliveAt, JSON.stringify(this.clock.now));
      case 'mark':
        if (effect.isOpen) return this.marks.add(nameIn(MARKS, effect.work));
        return this.marks.delete(nameIn(MARKS, effect.work));
    }
  }

  /** A reader sees the world as it is when the read begins. */
  #read({ of, given }) {
    const name = nameIn(READS, of);
    const event = { type: of, given, found: this.readers[name](given) };
    this.#answers.push({ at: this.clock.now + (this.delays[name] ?? READ_MS), event });
    this.#answers.sort((a, b) => a.at - b.at);
  }

  #saved() {
    const saved = { entries: [] };
    for (const [fact, json] of this.facts) {
      const value = JSON.parse(json);
      if (fact.startsWith(FACTS.entry)) saved.entries.push([fact.slice(FACTS.entry.length), value]);
      else saved[nameIn(FACTS, fact)] = value;
    }
    for (const name of this.marks) saved[MARKS[name]] = true;
    return saved;
  }
}

function outcomeOf({ plan, cause, role }) {
  if (plan.purge.includes('site')) return 'purge site';
  if (plan.expire.includes('site')) return 'expire site';
  if (cause.change === 'site' && role !== 'follow-up') return 'less than the site';
  const action = plan.purge.length > 0 ? 'purge' : 'expire';
  if (role !== 'follow-up') return `${action} ${cause.change}`;
  const keys = plan[action];
  return `${action} ${keys.includes('linked') ? 'every other page' : keys.join(' ')}`;
}

/** A sidecar that has never run, beside a Ghost with these posts and the page "about". */
export function installed({ posts = ['a', 'b', 'c'], pageSize = 100, ...settings } = {}) {
  const ghost = new Ghost({ now: Date.parse('2030-01-01T00:00:00Z') });
  ghost.pageSize = pageSize;
  for (const name of posts) ghost.store(name);
  ghost.store('about', { kind: 'page', tags: [] });
  return { ghost, sidecar: new Sidecar(ghost, settings) };
}

/** The same once it has started and caught up, with nothing recorded yet. */
export function running(options = {}) {
  const { ghost, sidecar } = installed(options);
  sidecar.start();
  sidecar.wait(UPTIME_MS);
  sidecar.forget();
  return { ghost, sidecar };
}

/** That many names for posts, in the order of their ids. */
export const names = (count) => Array.from({ length: count }, (_, index) => `p${100 + index}`);
