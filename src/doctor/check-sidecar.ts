import type { ServerConfig } from '../server/start-server.js';
import type { Health } from '../server/health.js';
import type { Status } from '../server/status/gather-status.js';
import { check, fail, ok, warn, type Finding } from '../checks/finding.js';
import { localUrl, ping, probe } from '../checks/probe.js';

export async function checkSidecar(config: ServerConfig): Promise<{ findings: Finding[]; health?: Health }> {
  const url = localUrl(config.HOST, config.PORT);
  const fix = 'Start "ghost-sidecar serve", and check HOST and PORT.';
  let health: Health | undefined;
  let sharing = undefined as Status['sharing'] | undefined;
  const finding = await check('sidecar', async () => {
    // The status page has the server look at nginx anew.
    sharing = ((await probe(`${url}/status.json`, fix)).data as Partial<Status> | null)?.sharing;
    const body = (await probe(`${url}/healthz`, fix)).data as Partial<Health> | null;
    if (body?.service !== 'ghost-sidecar') return fail(`Another program answers at ${url}. Check PORT.`);
    if (body.site !== config.GHOST_URL.href)
      return fail(
        `The sidecar at ${url} serves ${body.site}. Check PORT, or restart it with these settings.`,
      );
    health = body as Health;
    await ping(`${url}/webhook`, config.GHOST_WEBHOOK_SECRET, fix);
    return health.problems.length > 0
      ? fail(health.problems.join(' '))
      : ok(`It is up at ${url}, with this secret.`);
  });
  const members = sharing && {
    check: 'shared pages',
    ...(sharing.state === 'unable' ? warn : ok)(sharing.words),
  };
  return { findings: members ? [finding, members] : [finding], health };
}
