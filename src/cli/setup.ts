import { randomBytes } from 'node:crypto';
import { SETTINGS, loadConfig, settingsPath, type ConfigSource } from '../settings/config.js';
import { proveKey, readSite } from '../ghost/site.js';
import { removeStandIns } from '../ghost/stand-ins.js';
import { STAND_INS } from '../sharing/stand-in.js';
import { Facts } from '../state/facts.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { webUrl } from '../settings/parsers.js';
import { saveSetting } from '../settings/save-setting.js';
import { targetOnRecord, warnOfTarget } from '../setup/target.js';
import {
  UNLISTED,
  WHERE,
  neededEvents,
  registerWebhooks,
  registeredWebhooks,
  removeWebhooks,
  type WebhookOutcome,
} from '../setup/webhooks.js';
import { ask, canAsk } from './ask.js';
import { counted, print, tell } from './terminal.js';

export interface SetupFlags {
  target?: string;
  remove?: boolean;
}

export async function setup(source: ConfigSource, flags: SetupFlags): Promise<void> {
  const given = flags.target === undefined ? undefined : parseTarget(flags.target);
  if (canAsk() && !flags.remove) await askForMissing(source);
  const config = loadConfig(ADMIN_SETTINGS, source);
  const admin = adminFor(config);
  const facts = Facts.open(config.STATE_DIR);
  const { major } = await readSite(admin);
  await proveKey(admin);

  if (flags.remove) {
    const steps = await show(removeWebhooks(admin, facts));
    const standIns = await removeStandIns(admin);
    if (standIns > 0) print(`  removed   ${counted(standIns, 'stand-in')}`);
    facts.set(STAND_INS, undefined);
    if (steps.length === 0) print(`No webhook is on record in ${config.STATE_DIR}.`);
    return print(`Any that this command did not make, it cannot list: delete those ${WHERE}.`);
  }

  const secret = config.GHOST_WEBHOOK_SECRET ?? randomBytes(32).toString('hex');
  if (!config.GHOST_WEBHOOK_SECRET) {
    saveSetting(settingsPath(source), 'GHOST_WEBHOOK_SECRET', secret);
    print(`Made GHOST_WEBHOOK_SECRET and saved it in ${settingsPath(source)}.`);
  }

  const target = given ?? targetOnRecord(registeredWebhooks(facts)[0], config.GHOST_URL);
  print(`Webhooks to ${target}:`);
  const steps = await show(registerWebhooks(admin, facts, neededEvents(major), target, secret));
  const warning = await warnOfTarget(target, config.GHOST_URL, major);
  if (warning) tell(`Warning: ${warning}`);

  if (steps.some(({ result }) => result === 'unlisted')) throw new Error(UNLISTED);
  if (steps.some(({ result }) => result !== 'unchanged')) {
    print(
      `Ghost lets no key list other webhooks. If any that were made by hand lead to this sidecar, delete them ${WHERE}.`,
    );
    print('Next, start or restart the server, and run "ghost-sidecar doctor".');
  }
}

function parseTarget(raw: string): string {
  try {
    const url = webUrl(raw);
    if (url.pathname === '/') url.pathname = '/webhook';
    return url.href;
  } catch (cause) {
    throw new Error(`--target ${(cause as Error).message}`, { cause });
  }
}

async function show(steps: AsyncIterable<WebhookOutcome>): Promise<WebhookOutcome[]> {
  const shown: WebhookOutcome[] = [];
  for await (const step of steps) {
    print(`  ${step.result.padEnd(10)}${step.event}`);
    shown.push(step);
  }
  return shown;
}

async function askForMissing(source: ConfigSource): Promise<void> {
  const config = loadConfig([], source);
  for (const name of ADMIN_SETTINGS) {
    if (config[name]) continue;
    tell(`${name} is not set. ${SETTINGS[name].hint}`);
    for (;;) {
      const answer = await ask(`${name}: `);
      if (!answer) return;
      let value;
      try {
        value = SETTINGS[name].parser(answer);
      } catch (error) {
        tell(`That ${(error as Error).message}`);
        continue;
      }
      saveSetting(settingsPath(source), name, String(value));
      break;
    }
  }
}
