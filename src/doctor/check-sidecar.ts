// Checks that the sidecar runs, for this site and with this secret, and reports the problems that it knows of.
import { ADVICE } from '../checks/advice.js';
import { check, fail, ok, warn, type CheckResult, type Finding } from '../checks/finding.js';
import { localUrl, ping, probe } from '../checks/probe.js';
import type { Health } from '../server/health.js';
import type { ServerConfig } from '../server/start-server.js';
import type { Status } from '../server/status/status-report.js';

/** What the sidecar has said of itself. Each part is kept even if the check goes on to fail. */
interface SidecarAnswers {
  sharing?: Status['sharing'];
  health?: Health;
}

/** `health` comes back if this site's sidecar answered. */
export async function checkSidecar(config: ServerConfig): Promise<{ findings: Finding[]; health?: Health }> {
  const answers: SidecarAnswers = {};
  const findings = [await check('sidecar', () => askSidecar(config, answers))];
  const { sharing, health } = answers;
  if (sharing) {
    const result = sharing.state === 'unable' ? warn(sharing.words) : ok(sharing.words);
    findings.push({ check: 'shared pages', ...result });
  }
  return { findings, health };
}

/** Fills in `answers` as they come. */
async function askSidecar(config: ServerConfig, answers: SidecarAnswers): Promise<CheckResult> {
  const url = localUrl(config.HOST, config.PORT);
  const fix = ADVICE.sidecarDown;

  // The status is asked for first: that makes the server probe nginx again, so its health is up to date.
  const statusResponse = await probe(`${url}/status.json`, fix);
  answers.sharing = (statusResponse.data as Partial<Status> | null)?.sharing;

  const healthResponse = await probe(`${url}/healthz`, fix);
  const body = healthResponse.data as Partial<Health> | null;
  if (body?.service !== 'ghost-sidecar') return fail(`Another program answers at ${url}. Check PORT.`);
  if (body.site !== config.GHOST_URL.href) {
    return fail(`The sidecar at ${url} serves ${body.site}. Check PORT, or restart it with these settings.`);
  }
  const health = body as Health;
  answers.health = health;

  await ping(`${url}/webhook`, config.GHOST_WEBHOOK_SECRET, fix);
  if (health.problems.length > 0) return fail(health.problems.join(' '));
  return ok(`It is up at ${url}, with this secret.`);
}
