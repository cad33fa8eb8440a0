// The steps that write a site's settings file.
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { saveSetting } from '../../settings/save-setting.js';
import { isSecret } from '../../settings/secrets.js';
import { readBytes, run, writeBytes } from './machine.js';
import { STOCK, USER, placesOf } from './places.js';
import { varnishPortsOf } from './site-nginx.js';
import { indented, type Step } from './steps.js';
import type { Survey } from './survey.js';

const HEADING =
  '# Written by "ghost-sidecar install", which keeps what you add. "ghost-sidecar config" lists and changes the settings.\n';

/** The settings to write, by name, in the order of a new file. An empty value unsets a setting. */
type NewValues = Map<string, string>;

/** Writes what is missing or follows from Ghost's configuration, and keeps every other line. */
export function writeSettings(found: Survey, adminKey: string | undefined): Step {
  const path = placesOf(found.name).settings;
  const values = new Map([...ghostValues(found, adminKey), ...serverValues(found)]);
  const oldBytes = readBytes(path);
  return {
    ...setValues('Write the settings', path, values),
    undo() {
      if (oldBytes !== undefined) writeBytes(path, oldBytes);
    },
  };
}

/** This step has no undo: readers are on the site's own Varnish by the time it runs. */
export function dropStockNode(found: Survey): Step {
  const values = new Map([['VARNISH_URLS', varnishUrls(found, { keepsStock: false })]]);
  return setValues('Stop purging the old Varnish', placesOf(found.name).settings, values);
}

/** How the sidecar and Ghost reach and trust each other. */
function ghostValues({ ghost, settings }: Survey, adminKey: string | undefined): NewValues {
  const values: NewValues = new Map();
  const setUrl = (name: string, current: URL | undefined, wanted: URL | undefined): void => {
    if (current?.href !== wanted?.href) values.set(name, wanted?.href ?? '');
  };
  const origin = new URL(`http://${ghost.address}`);
  setUrl('GHOST_URL', settings?.GHOST_URL, ghost.url);
  setUrl('GHOST_ADMIN_URL', settings?.GHOST_ADMIN_URL, origin);
  setUrl('GHOST_ADMIN_HOST', settings?.GHOST_ADMIN_HOST, ghost.adminUrl);

  const hasThisKey = settings !== undefined && settings.GHOST_ADMIN_API_KEY === adminKey;
  if (!hasThisKey) values.set('GHOST_ADMIN_API_KEY', adminKey ?? '');
  if (!settings?.GHOST_WEBHOOK_SECRET) values.set('GHOST_WEBHOOK_SECRET', randomBytes(32).toString('hex'));

  // GHOST_ORIGIN_URL turns link keys on. A site that runs without them stays so.
  const usesLinkKeys = !settings || Boolean(settings.GHOST_ORIGIN_URL);
  if (usesLinkKeys) setUrl('GHOST_ORIGIN_URL', settings?.GHOST_ORIGIN_URL, origin);
  return values;
}

/** The site's nodes, ports and folders. */
function serverValues(found: Survey): NewValues {
  const { settings, ports, name, stock } = found;
  const { workDir, state } = placesOf(name);
  const values: NewValues = new Map();
  // A stock Varnish that is in use may serve readers until nginx has been changed, so it must still be purged.
  values.set('VARNISH_URLS', varnishUrls(found, { keepsStock: stock !== 'idle' }));
  if (!settings?.VARNISH_WORK_DIRS.length) values.set('VARNISH_WORK_DIRS', workDir);
  if (!settings) {
    values.set('PORT', String(ports.sidecar));
    values.set('LINKS_PORT', String(ports.links));
  }
  if (settings?.STATE_DIR !== state) values.set('STATE_DIR', state);
  return values;
}

/** The site's own Varnish, and then the other nodes that its settings list. */
function varnishUrls(
  { settings, ports, installed }: Survey,
  { keepsStock }: { keepsStock: boolean },
): string {
  const otherNodes = (settings?.VARNISH_URLS ?? []).filter((url) => {
    const localPort = Number(/^http:\/\/(?:127\.0\.0\.1|localhost):(\d+)$/.exec(url)?.[1]);
    if (varnishPortsOf(installed).includes(localPort)) return false;
    return localPort !== STOCK.port || keepsStock;
  });
  return [`http://127.0.0.1:${ports.varnish}`, ...otherNodes].join(',');
}

function setValues(title: string, path: string, values: NewValues): Step {
  const shown = [...values].map(([name, value]) => `${name}=${isSecret(name) ? '(not shown)' : value}`);
  return {
    title,
    shown: [`write ${path}, for the user ${USER} alone`, ...indented(shown.join('\n'))],
    async run() {
      // A new file is written in one piece, so that a second run never finds half of it.
      if (!existsSync(path)) {
        const lines = [...values].map(([name, value]) => `${name}=${value}\n`);
        writeBytes(path, HEADING + lines.join(''), 0o600);
      }
      for (const [name, value] of values) saveSetting(path, name, value, { replace: true });
      await run(['chown', `${USER}:`, path]);
    },
  };
}
