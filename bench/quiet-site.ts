// What does the watch cost Ghost on a small site that nobody edits?
import { mapLimit, range, sleep } from '../test/support/net';
import { SHIPPED_DEFAULTS, asSetUp, startStack } from '../test/support/stack';
import { table, verify } from './figures';

const POSTS = 18;
const PERIOD_MINUTES = 30;
/** The audit's pauses grow for the first hour, so the second hour stands for the rest of a quiet day. */
const PERIODS = 4;
const PERIODS_A_DAY = (24 * 60) / PERIOD_MINUTES;

export async function quietSite() {
  const stack = await startStack(6, { ...asSetUp(6), links: true, posts: POSTS, env: SHIPPED_DEFAULTS });
  const { tap, questions, sidecar } = stack;
  await mapLimit(stack.addresses, 2, (address) => stack.read(address));
  const purges = sidecar.changes().length;

  const rows = [];
  for (const period of range(PERIODS)) {
    const before = { audit: tap.seen.length, records: questions.seen.length };
    await sleep(PERIOD_MINUTES * 60_000);
    const audit = tap.seen.length - before.audit;
    const records = questions.seen.length - before.records;
    const minutes = `${(period - 1) * PERIOD_MINUTES} to ${period * PERIOD_MINUTES}`;
    rows.push([minutes, records, audit, (records + audit) * PERIODS_A_DAY]);
  }
  console.log(`${stack.addresses.length} addresses were read once, at the start`);
  table(['Minutes after the last change', "Requests for Ghost's records", 'For pages', 'As a day'], rows);
  verify(sidecar.changes().length === purges, 'the watch purged a quiet site');
}
