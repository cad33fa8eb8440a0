import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { saveSetting } from '../../settings/save-setting.js';
import { readBytes, run, writeBytes } from './machine.js';
import { STOCK, USER, placesOf } from './places.js';
import { varnishPortsOf } from './site-nginx.js';
import { indented, type Step } from './steps.js';
import type { Survey } from './survey.js';

const HEADING =
  '# Written by "ghost-sidecar install", which keeps what you add. .env.example lists every setting.\n';

/** The site's nodes, with its own first. While `both`, readers may still be served by the one that it replaces. */
function nodesOf({ settings, ports, stock, installed }: Survey, both: boolean): string {
  const isKept = (url: string): boolean => {
    const port = Number(/^http:\/\/(?:127\.0\.0\.1|localhost):(\d+)$/.exec(url)?.[1]);
    if (varnishPortsOf(installed).includes(port)) return false;
    return port !== STOCK.port || (stock === 'serving' ? both : stock === 'other');
  };
  return [`http://127.0.0.1:${ports.varnish}`, ...(settings?.VARNISH_URLS ?? []).filter(isKept)].join();
}

/** Writes what is missing or follows from Ghost's configuration, and keeps every other line. */
export function writeSettings(found: Survey, key: string | undefined): Step {
  const { ghost, settings, ports, name } = found;
  const places = placesOf(name);
  const origin = new URL(`http://${ghost.address}`);
  const unless = (was: URL | undefined, now: URL | undefined): string | false =>
    was?.href !== now?.href && (now?.href ?? '');
  const values: Record<string, string | false> = {
    GHOST_URL: unless(settings?.GHOST_URL, ghost.url),
    GHOST_ADMIN_URL: unless(settings?.GHOST_ADMIN_URL, origin),
    GHOST_ADMIN_HOST: unless(settings?.GHOST_ADMIN_HOST, ghost.adminUrl),
    GHOST_ADMIN_API_KEY: (!settings || settings.GHOST_ADMIN_API_KEY !== key) && (key ?? ''),
    GHOST_WEBHOOK_SECRET: !settings?.GHOST_WEBHOOK_SECRET && randomBytes(32).toString('hex'),
    // Link keys stay off where they are.
    GHOST_ORIGIN_URL:
      (!settings || !!settings.GHOST_ORIGIN_URL) && unless(settings?.GHOST_ORIGIN_URL, origin),
    VARNISH_URLS: nodesOf(found, true),
    VARNISH_WORK_DIRS: !settings?.VARNISH_WORK_DIRS.length && places.workDir,
    PORT: !settings && `${ports.sidecar}`,
    LINKS_PORT: !settings && `${ports.links}`,
    STATE_DIR: settings?.STATE_DIR !== places.state && places.state,
  };
  return setValues('Write the settings', places.settings, values);
}

export function dropStockNode(found: Survey): Step {
  // Readers are on the new Varnish by now, so there is no going back.
  return {
    ...setValues('Stop purging the old Varnish', placesOf(found.name).settings, {
      VARNISH_URLS: nodesOf(found, false),
    }),
    undo: undefined,
  };
}

function setValues(title: string, path: string, values: Record<string, string | false>): Step {
  const due = Object.entries(values).flatMap(([name, value]) => (value === false ? [] : [{ name, value }]));
  const shown = due.map(({ name, value }) => `${name}=${/KEY|SECRET/.test(name) ? '(not shown)' : value}`);
  const was = readBytes(path);
  return {
    title,
    shown: [`write ${path}, for the user ${USER} alone`, ...indented(shown.join('\n'))],
    async run() {
      // In one piece, so that a second run never finds half of it.
      if (!existsSync(path))
        writeBytes(path, HEADING + due.map(({ name, value }) => `${name}=${value}\n`).join(''), 0o600);
      for (const { name, value } of due) saveSetting(path, name, value, { replace: true });
      await run(['chown', `${USER}:`, path]);
    },
    undo: () => (was === undefined ? undefined : writeBytes(path, was)),
  };
}
