// What the delivery code works against in these tests. Nothing here opens a socket or a file, or looks up a name.
import dns from 'node:dns/promises';
import axios from 'axios';
import { VarnishNode } from '../../../src/delivery/varnish-node';
import { NOTHING } from '../../../src/plan/plan';

export const START = Date.UTC(2026, 0, 1);
export const SITE_URL = new URL('https://blog.test/');
/** The shipped VCL's answer to a PURGE. */
export const PURGED = { headers: { 'x-ghost-purge': 'xkey', 'x-ghost-vcl': '3' } };

export const planOf = (parts) => ({ ...NOTHING, ...parts });
export const purgeOf = (...keys) => planOf({ purge: keys });
export const numbered = (count, name) => Array.from({ length: count }, (_, n) => name(n));
export const pass = (ms) => jest.advanceTimersByTimeAsync(ms);
export const delay = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

export function useFakeClock() {
  beforeEach(() => jest.useFakeTimers({ now: START, doNotFake: ['nextTick', 'queueMicrotask'] }));
  afterEach(() => {
    jest.clearAllTimers();
    jest.useRealTimers();
  });
}

export function restoreSpies() {
  afterEach(() => jest.restoreAllMocks());
}

export function recordingLog() {
  const lines = [];
  const writer = (level) => (fields, message) =>
    lines.push(typeof fields === 'string' ? { level, message: fields } : { level, ...fields, message });
  return { lines, info: writer('info'), warn: writer('warn'), error: writer('error') };
}

export function memoryOutbox() {
  const facts = new Map();
  let jobs = [];
  let lastId = 0;
  return {
    add(queue, payload) {
      jobs.push({ id: ++lastId, queue, payload });
      return lastId;
    },
    removeThrough(queue, id) {
      jobs = jobs.filter((job) => job.queue !== queue || job.id > id);
    },
    jobs: (prefix = '') => jobs.filter(({ queue }) => queue.startsWith(prefix)),
    fact: (key) => facts.get(key),
    setFact: (key, value) => facts.set(key, value),
  };
}

/** A node that records what it is asked. A test may change `vcl`, `tick`, `error`, `purgeMs` and `fetchMs` at any time. */
export function scriptedNode(script = {}) {
  const node = {
    url: 'http://node.test',
    home: '/',
    noPage: '/.ghost-sidecar',
    vcl: 'xkey',
    edition: 3,
    /** The body of each file of the sitemap, by its path. */
    files: {},
    invalidations: [],
    /** What each invalidation said of a repeat. */
    repeats: [],
    purgedPaths: [],
    fetches: [],
    async invalidate(purge, expire, path, repeat) {
      node.repeats.push(repeat);
      node.invalidations.push({ at: Date.now() - START, purge, expire, path });
      if (node.purgeMs) await delay(node.purgeMs);
      if (node.error) throw new Error(node.error);
      return node.vcl;
    },
    async purge(path) {
      node.purgedPaths.push(path);
    },
    async get(path) {
      node.fetches.push(path);
      if (node.fetchMs) await delay(node.fetchMs);
      return path in node.files ? { status: 200, data: node.files[path] } : { status: 404, data: '' };
    },
    ...script,
  };
  return node;
}

export const sitemapOf = (...paths) => paths.map((path) => `<loc>https://blog.test${path}</loc>`).join('');

/** Has `answer(request)` stand for the network of every VarnishNode made from here on. */
export function scriptHttp(answer) {
  const http = { requests: [], defaults: undefined };
  jest.spyOn(axios, 'create').mockImplementation((defaults) => {
    http.defaults = defaults;
    return {
      async request(request) {
        http.requests.push(request);
        return { status: 200, statusText: 'OK', headers: {}, data: '', ...(await answer(request)) };
      },
    };
  });
  return http;
}

/** A real VarnishNode whose requests get these answers in turn, and the last one from then on. */
export function nodeAnswering(...answers) {
  const http = scriptHttp(() => {
    const answer = answers.length > 1 ? answers.shift() : answers[0];
    if (answer instanceof Error) throw answer;
    return answer;
  });
  const siteUrl = new URL('https://blog.test:8443/blog/');
  return { node: new VarnishNode('http://node.test', { siteUrl, token: 'secret-token' }), ...http };
}

/** `zone` has the addresses of each name, and a test may change it. Any other name is not found. */
export function scriptDns(zone) {
  return jest.spyOn(dns, 'lookup').mockImplementation(async (name, { all }) => {
    if (!zone[name]) throw Object.assign(new Error('not found'), { code: 'ENOTFOUND' });
    const found = zone[name].map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));
    return all ? found : found[0];
  });
}
