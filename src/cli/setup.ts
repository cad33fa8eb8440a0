import { randomBytes } from 'node:crypto';
import { ADVICE } from '../checks/advice.js';
import { SETTINGS, loadConfig, settingsPath, type ConfigSource } from '../settings/config.js';
import type { AdminClient } from '../ghost/admin-client.js';
import { proveKey, readSite } from '../ghost/site.js';
import { removeStandIns } from '../ghost/stand-ins.js';
import { STAND_INS } from '../sharing/stand-in.js';
import { Facts } from '../state/facts.js';
import { ADMIN_SETTINGS, adminFor } from '../ghost/admin-for.js';
import { webUrl } from '../settings/parsers.js';
import { saveSetting } from '../settings/save-setting.js';
import { refusalOfTarget, targetOnRecord, warnOfTarget } from '../setup/target.js';
import {
  UNLISTED_MESSAGE,
  WHERE_IN_GHOST,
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

/** `setup`: registers the sidecar's webhooks in Ghost, or with --remove deletes them. */
export async function setup(source: ConfigSource, flags: SetupFlags): Promise<void> {
  const givenTarget = flags.target === undefined ? undefined : parseTarget(flags.target);
  if (canAsk() && !flags.remove) await askForMissingSettings(source);
  const config = loadConfig(ADMIN_SETTINGS, source);
  const admin = adminFor(config);
  const facts = Facts.open(config.STATE_DIR);
  const { major } = await readSite(admin);
  await proveKey(admin);

  if (flags.remove) {
    await removeFromGhost(admin, facts, config.STATE_DIR);
    return;
  }

  const target = givenTarget ?? targetOnRecord(registeredWebhooks(facts)[0], config.GHOST_URL);
  const refusal = refusalOfTarget(target, config.GHOST_URL);
  if (refusal) throw new Error(refusal);

  const secret = config.GHOST_WEBHOOK_SECRET ?? createSecret(source);
  print(`Webhooks to ${target}:`);
  const outcomes = await printOutcomes(registerWebhooks(admin, facts, neededEvents(major), target, secret));
  const warning = await warnOfTarget(target, config.GHOST_URL, major);
  if (warning) tell(`Warning: ${warning}`);

  if (outcomes.some(({ result }) => result === 'unlisted')) throw new Error(UNLISTED_MESSAGE);
  if (outcomes.some(({ result }) => result !== 'unchanged')) {
    print(
      `Ghost lets no key list other webhooks. If any that were made by hand lead to this sidecar, delete them ${WHERE_IN_GHOST}.`,
    );
    print(ADVICE.afterSetup);
  }
}

/** Deletes the webhooks on record, and the stand-ins. */
async function removeFromGhost(admin: AdminClient, facts: Facts, stateDir: string): Promise<void> {
  const outcomes = await printOutcomes(removeWebhooks(admin, facts));
  const standIns = await removeStandIns(admin);
  if (standIns > 0) print(`  removed   ${counted(standIns, 'stand-in')}`);
  facts.set(STAND_INS, undefined);
  if (outcomes.length === 0) print(`No webhook is on record in ${stateDir}.`);
  print(`Any that this command did not make, it cannot list: delete those ${WHERE_IN_GHOST}.`);
}

/** Makes a webhook secret, and saves it in the settings file. */
function createSecret(source: ConfigSource): string {
  const secret = randomBytes(32).toString('hex');
  saveSetting(settingsPath(source), 'GHOST_WEBHOOK_SECRET', secret);
  print(`Made GHOST_WEBHOOK_SECRET and saved it in ${settingsPath(source)}.`);
  return secret;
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

/** Prints each webhook's outcome as it comes, and gives them all. */
async function printOutcomes(pending: AsyncIterable<WebhookOutcome>): Promise<WebhookOutcome[]> {
  const outcomes: WebhookOutcome[] = [];
  for await (const outcome of pending) {
    print(`  ${outcome.result.padEnd(10)}${outcome.event}`);
    outcomes.push(outcome);
  }
  return outcomes;
}

/** Saves each answer in the settings file. An empty answer ends the questions. */
async function askForMissingSettings(source: ConfigSource): Promise<void> {
  const config = loadConfig([], source);
  for (const name of ADMIN_SETTINGS) {
    if (config[name]) continue;
    tell(`${name} is not set. ${SETTINGS[name].hint}`);
    const value = await askUntilValid(name);
    if (value === undefined) return;
    saveSetting(settingsPath(source), name, value);
  }
}

/** Undefined if the user gives up with an empty answer. */
async function askUntilValid(name: (typeof ADMIN_SETTINGS)[number]): Promise<string | undefined> {
  for (;;) {
    const answer = await ask(`${name}: `);
    if (!answer) return undefined;
    try {
      return String(SETTINGS[name].parser(answer));
    } catch (error) {
      tell(`That ${(error as Error).message}`);
    }
  }
}
