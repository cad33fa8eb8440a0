import { startVirtualTime, virtual } from './virtual';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { keyFinderFor } from '../../src/proxy/key-finder';
import { createCore } from '../../src/server/core';
import { loadConfig } from '../../src/settings/config';
import { readChange } from '../../src/webhook/read-change';
import { modelGhost } from '../models/ghost';
import { API, COMMENTS, render } from '../models/ghost-pages';
import { kindOf, modelVarnish } from '../models/varnish';
import { range } from '../support/net';

const SITE = new URL('http://blog.test/');
const FIXED = [
  '/',
  '/page/2/',
  '/page/3/',
  '/rss/',
  '/sitemap-posts.xml',
  '/sitemap-tags.xml',
  API,
  COMMENTS,
];
const RENDER_MS = 40;
const RECORD_MS = 20;

/**
 * Runs `story` in a world of a model Ghost, model nodes and the real core with its outbox, on a virtual clock.
 * The world only keeps a record of what happens: promise.ts judges it.
 */
export async function inWorld(options, story) {
  const endVirtualTime = startVirtualTime(options.seed ?? 1);
  const dir = mkdtempSync(join(tmpdir(), 'ghost-sidecar-'));
  const world = createWorld(options, dir);
  try {
    await world.start();
    await world.pass(1000);
    return await story(world);
  } finally {
    world.kill();
    endVirtualTime();
    rmSync(dir, { recursive: true, force: true });
  }
}

function createWorld(
  {
    major = 6,
    nodes = 2,
    key = true,
    links = true,
    posts = 5,
    showsCounts = false,
    showsText = false,
    extra = undefined,
    env = {},
  },
  dir,
) {
  const { later } = virtual;
  const outages = [];
  const ongoing = (part) => outages.find((each) => each.part === part && each.to > Date.now());
  const ghost = modelGhost({
    major,
    posts,
    showsCounts,
    // Only link keys find a post's text in another post.
    showsText: showsText && links,
    send: (deliveries) => world.sent.push(...deliveries),
  });

  ghost.site.extra = extra;

  /** Ghost reads its database when a request comes, and answers once it has rendered. */
  async function askGhost(path, query, ms) {
    await later(1);
    const trouble = ongoing('ghost');
    if (trouble && !trouble.ms) throw Object.assign(new Error('refused'), { code: 'ECONNREFUSED' });
    const answer = { ...ghost.answer(path, query), version: world.changes.length };
    world.asked.push({ at: Date.now(), path, data: answer.data });
    world.open.most = Math.max(world.open.most, ++world.open.now);
    if (trouble?.costMs) await takeShare(trouble, ms);
    else await later(trouble?.ms ?? ms);
    world.open.now--;
    answer.headers.date = new Date().toUTCString();
    return answer;
  }

  /** Ghost renders all its requests at once, so each gets a share of its time. */
  async function takeShare(trouble, ms) {
    const begun = Date.now();
    for (
      let left = ms === RENDER_MS ? trouble.costMs : ms;
      left > 0 && trouble.to > Date.now();
      left -= 50 / world.open.now
    )
      await later(50);
    trouble.ms = Math.max(trouble.ms, Date.now() - begun);
  }

  /** As the link-key proxy does. If the sidecar ends meanwhile, Varnish asks Ghost itself. */
  async function throughProxy(path, need) {
    const { life } = virtual;
    const { renderQueue } = life.core;
    const admitted = need === 'refresh' ? renderQueue.beginRefresh() : renderQueue.enter();
    const slot = await Promise.race([admitted, life.ended]);
    if (!slot && life.isAlive) return { status: 503, headers: {}, data: '', isRefused: true };
    const begun = Date.now();
    const page = await askGhost(path, {}, RENDER_MS).finally(() => life.isAlive && slot.end());
    return { ...page, took: Date.now() - begun };
  }
  const isProxied = (path) => links && virtual.life.isUp && kindOf(path) === 'page';

  async function fetchForNode(path, { isPass, headers, need }) {
    const { life } = virtual;
    const page = await (need && isProxied(path) ? throughProxy(path, need) : askGhost(path, {}, RENDER_MS));
    if (page.isRefused) return page;
    if (headers?.['user-agent'] === 'ghost-sidecar-audit')
      world.audited.push({ at: Date.now(), path, data: page.data });
    if (!isPass) world.fetched.push(path);
    const passesProxy = links && life.isUp && !isPass;
    const canHaveLinkKeys = page.status === 200 && path.endsWith('/') && !path.includes('/api/');
    if (!passesProxy || !canHaveLinkKeys) return page;
    const finder = keyFinderFor(page.headers['content-type'], SITE, new URL(path, SITE));
    finder.write(page.data);
    page.links = finder.end();
    if (page.links) life.core.samples.note(path, page.links);
    return page;
  }

  virtual.route = async ({ method, url, data, headers }) => {
    if (url.hostname === 'ghost.test')
      return askGhost(url.pathname, Object.fromEntries(url.searchParams), RECORD_MS);
    if (url.hostname === 'ntfy.test') {
      const push = { at: Date.now(), url: data.click, title: data.title, life: virtual.life };
      world.pushes.push(push);
      await later(world.pushMs);
      void later(1).then(() => (push.isCutOff = push.life.hasCrashed));
      return { status: 200, headers: {}, data: { id: 'sent' } };
    }
    const node = Number(url.hostname.match(/\d+/)[0]) - 1;
    await later(1);
    if (ongoing(`node ${node}`)) return new Promise(() => undefined);
    return world.nodes[node].request(method, url.pathname, headers);
  };

  writeFileSync(join(dir, 'env'), '');
  const config = loadConfig(['GHOST_URL'], {
    file: join(dir, 'env'),
    env: {
      GHOST_URL: SITE.href,
      VARNISH_URLS: range(nodes)
        .map((n) => `http://node-${n}.test`)
        .join(),
      NTFY_URL: 'http://ntfy.test/news',
      ...(key && { GHOST_ADMIN_URL: 'http://ghost.test', GHOST_ADMIN_API_KEY: `${'a'.repeat(24)}:bb` }),
      ...(links && { GHOST_ORIGIN_URL: 'http://ghost.test' }),
      ...env,
    },
  });
  const write = (level) => (fields, msg) =>
    world.log.push({
      at: Date.now(),
      level,
      ...(typeof fields === 'string' ? { msg: fields } : { ...fields, msg }),
    });
  const log = {
    isLevelEnabled: () => true,
    ...Object.fromEntries(['debug', 'info', 'warn', 'error'].map((level) => [level, write(level)])),
  };

  async function deliver({ event, version, body }, ms) {
    await later(ms);
    const { life } = virtual;
    if (!life.isUp) return false;
    life.core.runner.dispatch({
      type: 'delivery',
      change: readChange(structuredClone(body), { event, version }),
    });
    life.onTraffic?.();
    return Promise.race([life.core.outbox.saved(), later(5).then(() => false)]);
  }

  const truthOf = (path) => render(ghost.site, path).join(' ');
  const world = {
    ghost,
    key,
    links,
    outages,
    pushMs: 50,
    /** How many requests Ghost is answering. */
    open: { now: 0, most: 0 },
    log: [],
    changes: [],
    reads: [],
    pushes: [],
    asked: [],
    audited: [],
    fetched: [],
    sent: [],
    readAt: [],
    nodes: range(nodes).map(() => modelVarnish(fetchForNode)),
    /** What Ghost gives now at each address that the site has had. */
    truth: new Map(),
    get core() {
      return virtual.life.core;
    },
    get problems() {
      return world.core.runner.problems.map(({ message }) => message);
    },
    get isUp() {
      return virtual.life.isUp;
    },
    /** The log's lines about changes. */
    lines: (since = 0) => world.log.filter(({ change, at }) => change && at >= since),
    pass: (ms) => jest.advanceTimersByTimeAsync(ms),

    /** Makes a change in Ghost. `fate(delivery)` gives the delay of each copy of a webhook that arrives. */
    change(about, edit, fate = () => [0]) {
      edit(ghost);
      const change = { ...about, at: Date.now(), version: world.changes.length + 1, before: new Map() };
      const { posts, tags } = ghost.site;
      for (const path of [
        ...FIXED,
        ...posts.map(({ slug }) => `/${slug}/`),
        ...tags.map(({ slug }) => `/tag/${slug}/`),
      ])
        if (!world.truth.has(path)) world.truth.set(path, truthOf('/nowhere/'));
      for (const [path, before] of world.truth) {
        world.truth.set(path, truthOf(path));
        if (before !== world.truth.get(path)) change.before.set(path, before);
      }
      change.after = new Map([...change.before.keys()].map((path) => [path, world.truth.get(path)]));
      world.changes.push(change);

      const fates = world.sent.splice(0).map((delivery, at) => ({ delivery, at, delays: fate(delivery) }));
      change.isMangled = fates.some(({ delays }) => delays.join() !== '0');
      change.lastDeliveryAt = change.at + Math.max(0, ...fates.flatMap(({ delays }) => delays));
      const arrivals = fates.flatMap(({ delivery, at, delays }) =>
        delays.map((ms) => deliver(delivery, 5 + 10 * at + ms)),
      );
      change.isTold = fates.length > 0 && !change.isMangled;
      void Promise.all(arrivals).then((saved) => (change.isTold &&= saved.every(Boolean)));
      return change;
    },

    read(node, path) {
      if (ongoing(`node ${node}`)) return;
      const at = Date.now();
      void world.nodes[node]
        .request('GET', path)
        .then((page) => world.reads.push({ node, path, at, page, ms: Date.now() - at }));
    },
    readAll() {
      world.readAt.push(Date.now());
      for (const node of world.nodes.keys()) for (const path of world.truth.keys()) world.read(node, path);
    },

    /** `part` is "ghost" or "node 0". With `ms`, Ghost is that slow instead of dead. */
    disturb(part, forMs, ms = undefined) {
      if (!ongoing(part)) outages.push({ part, from: Date.now(), to: Date.now() + forMs, ms });
    },
    /** A page costs Ghost this much of its one processor. */
    overload(forMs, costMs) {
      if (!ongoing('ghost'))
        outages.push({ part: 'ghost', from: Date.now(), to: Date.now() + forMs, ms: costMs, costMs });
    },

    async start() {
      const life = { isAlive: true };
      virtual.life = life;
      life.ended = new Promise((resolve) => (life.end = resolve));
      life.core = await createCore(config, log);
      life.isUp = true;
      Object.assign(ongoing('sidecar') ?? {}, { to: Date.now() });
      life.core.runner.dispatch({ type: 'time' });
    },
    /** As kill -9: what has not been committed is gone. */
    kill() {
      if (!virtual.life.isAlive) return;
      virtual.life.hasCrashed = !ongoing('sidecar');
      if (virtual.life.hasCrashed) outages.push({ part: 'sidecar', from: Date.now(), to: Infinity });
      Object.assign(virtual.life, { isAlive: false, isUp: false, onTraffic: undefined });
      virtual.life.end();
      virtual.life.core?.outbox.disconnect();
      if (virtual.life.core) virtual.life.core.outbox.triedOpenAt = Infinity;
    },
    /** As SIGTERM. */
    async stop() {
      outages.push({ part: 'sidecar', from: Date.now(), to: Infinity });
      virtual.life.isUp = false;
      await world.core.stop();
      world.kill();
    },
    /** Calls `then` just after the sidecar's nth next request, answer or delivery. */
    afterTraffic(count, then) {
      const { life } = virtual;
      life.onTraffic = () => --count === 0 && then();
    },
  };
  world.change({ kind: 'nothing' }, () => undefined);
  world.changes[0].before.clear();
  return world;
}
