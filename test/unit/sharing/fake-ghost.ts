// A Ghost in memory, with as much of its site and its Admin API as sharing uses.
import { STAND_IN_DOMAIN } from '../../../src/ghost/stand-ins';

export const SITE = new URL('https://blog.test/blog/');
export const MEMBER_CHECK = '/blog/members/api/member/';
export const PUBLIC_POST = '/blog/welcome/';
export const GOLD_POST = '/blog/gold/';
/** The address by which the sidecar has a member counted as seen. */
export const FIRST_PAGE = '/blog/page/1/';

export function page(body = '', { status = 200, headers = {} } = {}) {
  return { status, headers: { 'cache-control': 'no-cache, private', ...headers }, body: Buffer.from(body) };
}

export const isStandIn = (member) => Boolean(member?.email.endsWith(STAND_IN_DOMAIN));
const allTiers = (member) => [...member.tiers, ...member.hiddenTiers];

export class FakeGhost {
  major = 6;
  timeZone = 'Etc/UTC';
  members = [];
  /** Each request to the site, with the member who made it. */
  requests = [];
  /** Each call of the Admin API, as its method and its path or filter. */
  adminCalls = [];
  /** While this is set, the Admin API fails with it. */
  adminFailure = undefined;
  /** May answer a request to the site in Ghost's place, or delay it. */
  intercept = () => undefined;
  /** What another integration does to each member that the Admin API adds. */
  onAdded = () => undefined;
  /** Gives a page, or just its body. */
  theme = (member, path) => {
    if (path !== GOLD_POST) return `Public text at ${path}`;
    return member && allTiers(member).includes('gold') ? 'Text for gold' : 'Paywall';
  };
  #added = 0;

  /** The member check shows `tiers` but not `hiddenTiers`. Both open posts. */
  addMember({ tiers = [], ...fields } = {}) {
    const number = ++this.#added;
    const member = {
      id: `id-${number}-x`,
      uuid: `uuid-${number}-x`,
      name: `Reader ${number}`,
      email: `reader${number}@example.test`,
      status: tiers.length > 0 ? 'paid' : 'free',
      tiers,
      hiddenTiers: [],
      session: `ghost-members-ssr=Token-${number}-x; ghost-members-ssr.sig=Signature-${number}-x`,
      ...fields,
    };
    this.members.push(member);
    return member;
  }

  remove(member) {
    this.members = this.members.filter((each) => each !== member);
  }

  get standIns() {
    return this.members.filter(isStandIn);
  }

  requestsFor(url, member) {
    return this.requests.filter((each) => each.url === url && (!member || each.member === member));
  }

  /** Takes the place of the proxy's page fetcher. */
  fetchPage = async ({ url, headers }, signal, cookie) => {
    const member = this.members.find(({ session }) => session === cookie);
    const request = { url, headers, signal, cookie, member };
    this.requests.push(request);
    return (await this.intercept(request)) ?? this.#answer(request);
  };

  /** Takes the place of AdminClient. */
  admin = {
    list: async (resource, shape, { filter, limit }) => {
      this.#noteAdminCall(`GET ${filter ?? resource}`);
      if (resource === 'settings') return [{ key: 'timezone', value: this.timeZone }];
      return this.members
        .filter(matcherFor(filter))
        .slice(0, limit)
        .map((member) => shape.parse(recordOf(member)));
    },
    all: (resource, shape, query) => iterate(this.admin.list(resource, shape, query)),
    call: async (method, path, shape, { body } = {}) => {
      this.#noteAdminCall(`${method} ${path}`);
      const id = path.split('/')[1];
      if (method === 'POST') return shape.parse({ members: [this.#addByAdmin(body.members[0])] });
      if (method === 'DELETE') return this.remove(this.members.find((member) => member.id === id));
      return shape.parse({ member_signin_urls: [{ url: `${SITE.href}members/?token=${id}` }] });
    },
  };

  #noteAdminCall(call) {
    this.adminCalls.push(call);
    if (this.adminFailure) throw new Error(this.adminFailure);
  }

  #addByAdmin({ name, email, tiers = [] }) {
    const status = tiers.length > 0 ? 'comped' : 'free';
    const member = this.addMember({ name, email, status, tiers: tiers.map(({ id }) => id) });
    this.onAdded(member);
    return member;
  }

  #answer({ url, headers, member }) {
    const { pathname, searchParams } = new URL(url, SITE);
    if (headers.host !== SITE.host || headers['x-forwarded-proto'] !== 'https')
      return page('', { status: 301 });
    if (pathname === MEMBER_CHECK) return this.#check(member);
    if (pathname === '/blog/members/') return this.#signIn(searchParams.get('token'));
    if (member) member.lastSeenAt = new Date();
    if (pathname === FIRST_PAGE) return page('', { status: 301 });
    const rendered = this.theme(member, pathname);
    return typeof rendered === 'string' ? page(rendered) : rendered;
  }

  #check(member) {
    if (!member) return page('', { status: 204 });
    const { uuid, email, name, status, tiers, interval = 'month' } = member;
    const plan = { nickname: status === 'comped' ? 'Complimentary' : 'Monthly' };
    const subscriptions = tiers.map((id) => ({ status: 'active', tier: { id }, price: { interval }, plan }));
    const shownStatus = this.major === 5 ? undefined : status;
    const answer = { uuid, email, name, status: shownStatus, paid: status !== 'free', subscriptions };
    const headers = { 'content-type': 'application/json', 'x-request-id': 'one-request' };
    return page(JSON.stringify(answer), { headers });
  }

  #signIn(id) {
    const member = this.members.find((each) => each.id === id);
    const cookies = member?.session.split('; ').map((pair) => `${pair}; path=/blog/; httponly`);
    return page('', { status: 302, headers: { 'set-cookie': cookies } });
  }
}

async function* iterate(listing) {
  yield* await listing;
}

function recordOf(member) {
  return { ...member, tiers: allTiers(member).map((id) => ({ id })), last_seen_at: member.lastSeenAt };
}

/** Knows just the filters that sharing sends. */
function matcherFor(filter) {
  const values = [...filter.matchAll(/'([^']*)'/g)].map(([, value]) => value);
  const [first] = values;
  if (filter.includes('last_seen_at:>')) {
    const after = new Date(`${values.at(-1)}Z`);
    return (member) => values.includes(member.uuid) && member.lastSeenAt > after;
  }
  if (filter.startsWith('uuid:')) return (member) => member.uuid === first;
  if (filter.startsWith('email:~$')) return (member) => member.email.endsWith(first);
  if (filter.startsWith('status:free'))
    return (member) => member.status === 'free' && allTiers(member).length > 0;
  if (filter.startsWith('tier_id:'))
    return (member) => allTiers(member).includes(first) && allTiers(member).length > 1;
  throw new Error(`The fake Ghost does not know the filter ${filter}.`);
}
