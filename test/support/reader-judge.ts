// Holds each answer from Varnish to what Ghost gives that reader, or gave them as long ago as the docs allow.
import { purged } from './compare';
import { request } from './net';

/** How late a member may see a change to themselves, or to a post's card on another page. */
export const MEMBER_DELAY_MS = 5000;
/** How late a visitor may see a change to a post's card. */
export const VISITOR_DELAY_MS = 10_000;

/**
 * An answer without two dates of the member check that move while the member does not change. A complimentary
 * subscription starts at the present moment, and a tier is updated whenever Ghost links anyone's subscription to it.
 */
const seen = ({ status, text }) => `${status} ${text.replace(/"(start_date|updated_at)":"[^"]*"/g, '')}`;

function difference(got, own) {
  let at = 0;
  while (got[at] === own[at]) at++;
  const around = (text) => `«${text.slice(Math.max(0, at - 30), at + 70)}»`;
  return `got ${around(got)}, but Ghost gives ${around(own)}`;
}

/** Every change must be made through the judge, and no read may overlap one. A reader is `{ name, cookie }`. */
export class Judge {
  /** The first wrong answer of each reader after each change. */
  faults = new Map();
  reads = [];
  /** For each reader: Ghost's `present` answers by path, the `earlier` ones, and their own last change. */
  records = new Map();

  constructor(stack, paths) {
    this.stack = stack;
    this.paths = paths;
  }

  get readers() {
    return [...this.records.keys()];
  }

  add(reader) {
    this.records.set(reader, { present: new Map(), earlier: [], lastChange: 'no change' });
  }

  remove(reader) {
    this.records.delete(reader);
  }

  /** Ghost's own answer. It is asked once between two changes. */
  async own(reader, path) {
    const { ghost } = this.stack;
    const { present } = this.records.get(reader);
    const headers = { ...ghost.headers, cookie: reader.cookie };
    if (!present.has(path)) present.set(path, seen(await request(ghost.port, path, { headers })));
    return present.get(path);
  }

  async read(reader, path) {
    const { earlier, lastChange } = this.records.get(reader);
    const askedAt = performance.now();
    const answer = await this.stack.read(path, { cookie: reader.cookie });
    this.reads.push({ reader, path, isHit: answer.cache === 'HIT' });

    const got = seen(answer);
    if (earlier.some(({ answers, allowedUntil }) => askedAt <= allowedUntil && answers.get(path) === got))
      return answer;
    const own = await this.own(reader, path);
    const subject = `${reader.name}, after ${lastChange}`;
    if (got !== own && !this.faults.has(subject))
      this.faults.set(subject, `${path} (${answer.cache}): ${difference(got, own)}`);
    return answer;
  }

  async changeMember(member, name, change) {
    await this.askGhostForAll(member);
    // The sidecar then relies on its old check of the member for as long as it ever does.
    await this.read(member, '/');
    await change();
    this.supersede(member);
    this.records.get(member).lastChange = name;
  }

  /** The paths in `atOnce` may not be out of date at all when the purge is done. */
  async changeSite(change, { atOnce }) {
    for (const reader of this.readers) await this.askGhostForAll(reader);
    this.stack.hooks.hold();
    await change();
    await purged(this.stack);
    for (const [reader, { earlier }] of this.records) {
      this.supersede(reader);
      for (const { answers } of earlier) for (const path of atOnce) answers.delete(path);
    }
  }

  async askGhostForAll(reader) {
    for (const path of this.paths) await this.own(reader, path);
  }

  supersede(reader) {
    const record = this.records.get(reader);
    const delay = reader.cookie ? MEMBER_DELAY_MS : VISITOR_DELAY_MS;
    record.earlier.push({ answers: record.present, allowedUntil: performance.now() + delay });
    record.present = new Map();
  }
}
