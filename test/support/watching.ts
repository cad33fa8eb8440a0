import { until } from './net';

/** Five times the default, so that a cycle of questions takes about 4 s. */
export const WATCHING = { WATCH_RATE: '5' };

export function refuseDeliveries({ hooks }) {
  hooks.intercept = (_, response) => response.writeHead(502).end();
}

/** Runs the action, and gives the log's lines for it once the watch has acted. */
export async function found({ sidecar }, run) {
  const before = sidecar.changes().length;
  await run();
  await until(
    () => sidecar.changes().length > before,
    () => `the watch:\n${sidecar.child.output}`,
    30_000,
  );
  await sidecar.idle();
  return sidecar.changes().slice(before);
}

/** Until the watch has read the action log again, and has acted on it. */
export async function aCycle({ sidecar, questions }) {
  const asked = () => questions.seen.filter(({ url }) => url.includes('/actions/')).length;
  const before = asked();
  await until(() => asked() > before, 'a question', 30_000);
  await sidecar.idle();
}
