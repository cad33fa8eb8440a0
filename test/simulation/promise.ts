// The README's promise, as judgements on a world's record. The figures are spelled here, not imported.
import { COMMENTS } from '../models/ghost-pages';

const FIRST_READ = 1500;
const OTHER_PAGES = 10_000;
const A_COMMENT = 5000;
/** For a change that no webhook told of. */
const UNTOLD = 30_000;
/** For any change, while the sidecar is not running. */
const UNATTENDED = 60_000;
/** Two rounds of the audit on the model's site. */
export const ROUNDS = 150_000;
/** The limits in docs/purging.md and docs/operations.md. */
const AMID_A_SCRIPT = 5500;
const REPEAT = 4100;
const SLOW_RENDER = 9000;
const NODE_RETRY = 10_100;
const SLOW_COMMENTS = 100;
const SLOW_LOG = 5300;
const SLOW_POLL = 20_300;

const hasOwnWebhook = ({ kind, isOnlyLogged }) => kind === 'post' && !isOnlyLogged;

const isListing = (path) => /^\/(page|tag)\//.test(path);
const isPost = (path) => /^\/story-[^/]*\/$/.test(path);
const near = (world, { at }, from, to) =>
  world.changes.filter((each) => each.at >= at + from && each.at <= at + to);

/** The first row of the promise. All that a change to the whole site touches is held to it too, if it may withdraw something. */
function isFirstRow(change, path) {
  const hasNewStatus = change.before.get(path).slice(0, 3) !== change.after.get(path).slice(0, 3);
  return (
    (change.kind !== 'post' && !change.isHarmless) ||
    hasNewStatus ||
    change.own?.includes(path) ||
    !(isPost(path) || isListing(path))
  );
}

/** The time at which `ms` have passed with these parts working. An outage begins the wait again. */
function after(world, from, ms, parts) {
  let end = from + ms;
  for (const { part, from: begun, to, ms: slowness = 0 } of world.outages) {
    const over = to + slowness + (part.startsWith('node') ? NODE_RETRY : 0);
    if (parts.includes(part) && begun <= end && over >= from) end = Math.max(end, over + ms);
  }
  return end;
}
const isTroubled = (world, from, to, parts) => after(world, from, to - from, parts) > to;

/** Ghost does not keep up with readers of every page at once. */
const isCrowded = ({ readAt }, at) => readAt.some((each) => at - each <= 1500 && each - at <= 500);

/** A site.changed is judged by counting, so a fault of any webhook near it may hide it. */
function isToldFor(world, change) {
  if (!change.isTold || hasOwnWebhook(change)) return change.isTold;
  const spoils = (other) =>
    other.lastDeliveryAt >= change.at - 6000 &&
    other.at <= change.at + 6000 &&
    (other.isMangled ||
      (other.isSent && !other.isTold) ||
      (change.kind === 'unlogged' && other.leavesCredit));
  return !world.changes.some(spoils);
}

/** A state that came and went with no webhook to tell of it is in no record. */
const showsUnknownState = (world, change, copy) =>
  world.changes.some(
    (other) =>
      other.version <= copy.version &&
      !other.isTold &&
      other.post &&
      other.post === change.post &&
      after(world, other.lastDeliveryAt, UNTOLD, ['sidecar', 'ghost']) >= change.at,
  );

const isRecorded = (world, change, copy) =>
  world.key && ['post', 'logged'].includes(change.kind) && !showsUnknownState(world, change, copy);

/** An edit between the audit's renders of a page passes, that once, for a part that differs at each render. */
const isAuditMisled = ({ audited }) =>
  audited.some((each, at) =>
    audited
      .slice(Math.max(0, at - 6), at)
      .some(
        (earlier) =>
          earlier.path === each.path && earlier.data !== each.data && each.at - earlier.at < 12_000,
      ),
  );

/** By when the audit alone must have healed this address. It keeps to the sitemap. */
function auditDeadline(world, change, path, parts) {
  const isCovered = world.truth.get(path).startsWith('200') && !path.includes('/api/') && path !== '/page/3/';
  if (!isCovered) return Infinity;
  // A round is followed by a pause half as long as the quiet before it.
  const rounds = (isAuditMisled(world) ? 3 : 1) * ROUNDS + (change.lastDeliveryAt - world.changes[0].at) / 2;
  // Another change's purge, which an outage may hold up, renews the home page before the audit sees it.
  const lasts = ({ at }) => after(world, at, UNTOLD, parts);
  const isAlone =
    !world.changes.some(
      (other) => other !== change && other.at <= lasts(change) && lasts(other) >= change.at,
    ) && !isTroubled(world, change.at - UNTOLD, change.at + UNTOLD, ['sidecar', 'ghost']);
  const homeShowsIt = change.before.has('/') && change.wasHomeStored && isAlone && change.kind === 'silent';
  return after(
    world,
    change.lastDeliveryAt,
    (path === '/' ? isAlone : homeShowsIt) && !isAuditMisled(world) ? UNTOLD : rounds,
    [...parts, 'ghost'],
  );
}

/** While Ghost is slow to tell what a site.changed was for, posts and listings are only expired. */
function waitForSlowGhost(world, change, path) {
  const isSlow = world.outages.some(
    ({ part, ms, from, to }) =>
      part === 'ghost' && ms && from <= change.at + FIRST_READ && to + ms >= change.at,
  );
  if (!isSlow || !world.key || hasOwnWebhook(change)) return 0;
  if (!isFirstRow(change, path) || !(isPost(path) || isListing(path))) return 0;
  return change.kind === 'logged' && !change.isHarmless ? SLOW_LOG : SLOW_POLL;
}

/** By when this node must have stopped serving `copy`, which is from before the change. */
function deadlineOf(world, change, node, path, copy) {
  if (path === COMMENTS) return Math.max(change.at + A_COMMENT, copy.storedAt + SLOW_COMMENTS);
  const parts = ['sidecar', `node ${node}`];
  // A render that began before the change may be stored after its purge.
  const inFlight = copy.storedAt > change.at ? REPEAT : 0;
  const slowRender = inFlight && copy.took > 3900 ? copy.storedAt + SLOW_RENDER : 0;
  // A render that an earlier change overtook lacks the keys that later purges go by.
  const overtaker = world.changes
    .slice(copy.version, change.version - 1)
    .find((each) => each.before.has(path) && each.at < copy.storedAt);
  const repeated = overtaker ? deadlineOf(world, overtaker, node, path, copy) : 0;
  let deadline;
  if (isToldFor(world, change)) {
    const isCounted = !hasOwnWebhook(change) && near(world, change, -1000, 5000).length > 1;
    const isRead =
      world.key &&
      change.kind === 'logged' &&
      !isTroubled(world, change.at - 8000, change.at + FIRST_READ, ['ghost']);
    const ms =
      (isFirstRow(change, path) ? FIRST_READ : OTHER_PAGES) +
      (isCounted && !isRead ? AMID_A_SCRIPT - FIRST_READ : 0);
    deadline = after(world, change.at, Math.max(ms, waitForSlowGhost(world, change, path)) + inFlight, parts);
  } else if (isRecorded(world, change, copy)) {
    // A start does not wait for the watch, if Ghost answers it.
    const starts = world.outages
      .filter(({ part, to }) => part === 'sidecar' && to > change.at)
      .filter(({ to }) => !isTroubled(world, to, to + FIRST_READ, ['ghost']))
      .map(({ to }) => [to, isFirstRow(change, path) ? FIRST_READ : OTHER_PAGES]);
    deadline = Math.min(
      ...[[change.at, UNTOLD], ...starts].map(([from, ms]) =>
        after(world, from, ms + inFlight, [...parts, 'ghost']),
      ),
    );
  } else deadline = auditDeadline(world, change, path, parts);
  return Math.max(deadline, slowRender, repeated);
}

/** By when a node must have stopped serving a page from before the change, if the sidecar stays away until then. */
function unattendedDeadline(world, change, copy) {
  const deadlines = world.outages
    .filter(({ part }) => part === 'sidecar')
    .map(({ from, to }) => ({ to, deadline: Math.max(from, change.at, copy.storedAt - 10_000) + UNATTENDED }))
    .filter(({ to, deadline }) => deadline <= to);
  return Math.min(...deadlines.map(({ deadline }) => deadline));
}

/** The change that this copy should have shown by then, if there is one. */
function overdue(world, node, path, copy, at, { isLastResort }) {
  const text = `${copy.status} ${copy.headers['content-type']} ${copy.data}`;
  const since = world.changes
    .slice(copy.version)
    .filter((change) => change.before.has(path) && change.at < at);
  const unshown = since.slice(since.findLastIndex((change) => change.after.get(path) === text) + 1);
  // While Ghost fails an expired page beats an error, but a purged one never comes back.
  const isKept = (change) =>
    isLastResort &&
    !(isFirstRow(change, path) && (isToldFor(world, change) || isRecorded(world, change, copy)));
  const isLate = (change) => !isKept(change) && deadlineOf(world, change, node, path, copy) <= at;
  // From its start until it has made up for its absence, the sidecar is held to the other deadlines.
  const isLateUnattended = (change) =>
    !isLastResort && !world.isUp && unattendedDeadline(world, change, copy) <= at;
  return unshown.find((change) => isLate(change) || isLateUnattended(change));
}

/** What the next reader of any page would get, and what each has got since the last call. */
export function stalePages(world) {
  const found = [];
  const report = (what, node, path, at, change) =>
    change &&
    found.push(
      `${what} ${path} on node ${node} is stale ${at - change.at} ms after change ${change.version}, ${change.name}`,
    );
  world.nodes.forEach(({ held }, node) => {
    for (const [path, text] of world.truth) {
      const copy = held(path);
      if (copy && !text.endsWith(` ${copy.page.data}`))
        report('the stored', node, path, Date.now(), overdue(world, node, path, copy.page, Date.now(), copy));
    }
  });
  world.newest ??= new Map();
  for (const { node, path, at, page } of world.reads.splice(0).filter((read) => read.page.status < 500)) {
    const isLastResort =
      at > page.expiresAt && (isTroubled(world, at - 1000, at + 500, ['ghost']) || isCrowded(world, at));
    // A reader who joins a fetch in flight gets what it brings.
    if (page.storedAt <= at)
      report('the answer for', node, path, at, overdue(world, node, path, page, at, { isLastResort }));
    // A render that is not stored reaches only the reader who asked for it. If it is slow, later readers are served first.
    if (page.storedAt === undefined) continue;
    if (page.version < (world.newest.get(`${node} ${path}`) ?? 0))
      found.push(`an older ${path} came back on node ${node}`);
    world.newest.set(`${node} ${path}`, page.version);
  }
  return found;
}

/** A limit in docs/purging.md: a change to a post just after one from the list's menu purges the site. */
function followsListsMenu(world, change) {
  const isFromTheMenu = (other) => other.isOnlyLogged && other.post === change.post;
  // The 5 s count from the poll that finds the first change.
  return near(world, change, -5000 - FIRST_READ, 0).some(
    (other) => other.version < change.version && isFromTheMenu(other),
  );
}

/** A change that is covered costs no second purge and no alarm. */
export function needlessWork(world) {
  const found = [];
  const isOwed = (at, test) =>
    world.changes.some(
      (change) =>
        test(change) &&
        change.at <= at &&
        after(world, change.lastDeliveryAt, UNTOLD + 5000, ['sidecar', 'ghost']) >= at,
    );
  const paid = new Set();
  const byWatch = world.lines().filter(({ source }) => source === 'watch');
  if (
    byWatch.length > world.changes.filter(({ isMangled }) => isMangled).length &&
    world.outages.length === 0
  )
    found.push(`${byWatch.length} purges by the watch, for fewer lost webhooks`);
  for (const line of world.log) {
    const { change: name, source } = line;
    const at = line.at - (line.ms ?? 0);
    if (line.step) found.push(`a fault: ${line.stack}`);
    if (line.missed && !isOwed(at, ({ isMangled }) => isMangled)) found.push(`a false alarm at ${at}`);
    if (!name || source === 'start') continue;
    if (source === 'audit') {
      const isPossible = world.changes.some(
        (change) =>
          change.at < at &&
          change.before.size > 0 &&
          change.kind !== 'comment' &&
          (!isToldFor(world, change) ||
            isTroubled(world, change.at, change.at + OTHER_PAGES + REPEAT, [
              'sidecar',
              'ghost',
              'node 0',
              'node 1',
            ])),
      );
      if (!isPossible) found.push(`the audit purged ${name} at ${at}, though every change was told`);
      continue;
    }
    const isCalm =
      !isTroubled(world, at - UNTOLD - 5000, at, ['sidecar', 'ghost']) &&
      !isOwed(at, ({ isSent, isTold }) => isSent && !isTold);
    if (!isCalm || name === 'tag') continue;
    const fits = (change) =>
      name === 'site'
        ? ['logged', 'unlogged', ...(world.key ? [] : ['new tag', 'label'])].includes(change.kind) ||
          (change.isOnlyLogged && !world.key)
        : change.kind === 'post';
    const causes = world.changes.filter(
      (change) =>
        fits(change) &&
        !paid.has(change) &&
        change.at <= at &&
        at - change.at <= (name === 'site' || change.isOnlyLogged ? AMID_A_SCRIPT + 5000 : 50),
    );
    // A post's own webhook is purged for at once, so it goes before an earlier change that waits for a poll.
    const cause = causes.find(hasOwnWebhook) ?? causes[0];
    // A change made while the records are being read may be in two snapshots.
    const overlaps = world.changes.some(
      (change) =>
        ['logged', 'unlogged'].includes(change.kind) &&
        at - change.at < UNTOLD &&
        near(world, change, -1500, 1500).length > 1,
    );
    // A post that is changed, changed back and changed again sends what looks like one action's deliveries.
    const repeats = world.changes.some(
      (change) =>
        change.post &&
        at - change.at < UNTOLD &&
        near(world, change, 0, 2100).filter(({ post }) => post === change.post).length > 2,
    );
    const isKnownLimit =
      name === 'site' &&
      near(world, { at }, -AMID_A_SCRIPT, 0).some((change) => followsListsMenu(world, change));
    if (cause) paid.add(cause);
    else if (!overlaps && !repeats && !isKnownLimit)
      found.push(`a needless purge of ${name} at ${at}: ${line.why}`);
  }
  return found;
}

/** One for each post that is published, and a second only if a crash cut off the first one's answer. */
export function wrongPushes(world) {
  return world.changes
    .filter(({ isNew }) => isNew)
    .flatMap((change) => {
      const own = world.changes.filter(({ post }) => post === change.post);
      const pushes = world.pushes.filter(({ url }) =>
        own.some((each) => each.own.includes(new URL(url).pathname)),
      );
      const isDue = !own.some(({ isWithdrawal }) => isWithdrawal) && (change.isTold || world.key);
      const cutOff = pushes.filter(({ isCutOff }) => isCutOff).length;
      return pushes.length > 1 + cutOff || (isDue && pushes.length === 0)
        ? `${pushes.length} notifications for change ${change.version}`
        : [];
    });
}
