import { readSite } from '../../ghost/site.js';
import { SHUT_AT } from '../../server/health.js';
import { loadConfig } from '../../settings/config.js';
import { Facts } from '../../state/facts.js';
import { defaultTarget, targetOnRecord } from '../target.js';
import { UNLISTED, neededEvents, registerWebhooks, registeredWebhooks } from '../webhooks.js';
import { adminAt } from './ghost-config.js';
import { serverNamesOf } from './nginx-mentions.js';
import { nameOf, placesOf } from './places.js';
import type { Step } from './steps.js';
import type { Survey } from './survey.js';

/** Registers the webhooks. A target at an earlier address of the site moves to the present one. */
export function moveWebhooks({ name, ghost, settings, nginx }: Survey): Step {
  const hosts = [settings?.GHOST_URL?.hostname, ...nginx.mentions.flatMap(serverNamesOf)];
  const isFormer = (target: string): boolean => {
    const site = new URL('.', target);
    return target === defaultTarget(site) && (hosts.includes(site.hostname) || nameOf(site) === name);
  };
  return {
    title: 'Register the webhooks in Ghost',
    shown: ['add or update them, as "ghost-sidecar setup" does'],
    async run() {
      const config = loadConfig(['GHOST_ADMIN_API_KEY', 'GHOST_WEBHOOK_SECRET'], {
        file: placesOf(name).settings,
        env: {},
      });
      const [admin, facts] = [adminAt(ghost, config.GHOST_ADMIN_API_KEY), Facts.open(config.STATE_DIR)];
      const [known] = registeredWebhooks(facts);
      // An earlier release kept no record of whether the target was the default.
      const target =
        known && !known.site && isFormer(known.target)
          ? defaultTarget(ghost.url)
          : targetOnRecord(known, ghost.url);
      // What was missed at the earlier target is no reason for an alarm now.
      if (known && known.target !== target) facts.set(SHUT_AT, Date.now());
      const events = neededEvents((await readSite(admin)).major);
      for await (const { result } of registerWebhooks(
        admin,
        facts,
        events,
        target,
        config.GHOST_WEBHOOK_SECRET,
      ))
        if (result === 'unlisted') throw new Error(UNLISTED);
    },
  };
}
