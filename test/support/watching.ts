import { until } from './net';

/** Five times the default, so that a cycle of questions takes about 4 s. */
export const WATCHING = { WATCH_RATE: '5' };

export function refuseDeliveries({ hooks }) {
  hooks.intercept = (_, response) => response.writeHead(502).end();
}

const looks = ({ questions }) => questions.seen.filter(({ url }) => url.includes('/actions/')).length;

/** On a busy machine one look follows another with no pause. Two more show that the first has been acted on. */
function actedOn(stack) {
  const before = looks(stack);
  const isDone = async () => !(await stack.sidecar.health()).busy || looks(stack) > before + 1;
  return until(isDone, () => `the sidecar to act:\n${stack.sidecar.child.output}`, 90_000);
}

/** Runs the action, and gives the log's lines for it once the watch has acted. */
export async function found(stack, run) {
  const { sidecar } = stack;
  const before = sidecar.changes().length;
  await run();
  await until(
    () => sidecar.changes().length > before,
    () => `the watch:\n${sidecar.child.output}`,
    90_000,
  );
  await actedOn(stack);
  return sidecar.changes().slice(before);
}

/** Until the watch has read the action log again, and has acted on it. */
export async function aCycle(stack) {
  const before = looks(stack);
  await until(() => looks(stack) > before, 'a question', 90_000);
  await actedOn(stack);
}
