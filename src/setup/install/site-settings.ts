import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { saveSetting } from '../../settings/save-setting.js';
import { readBytes, run, writeBytes } from './machine.js';
import { STOCK, USER, placesOf } from './places.js';
import { indented, type Step } from './steps.js';
import type { Survey } from './survey.js';

const HEADING =
  '# Written by "ghost-sidecar install", which keeps what you add. .env.example lists every setting.\n';
const STOCK_URL = `http://127.0.0.1:${STOCK.port}`;

/** The site's nodes, with its own first. While `both`, readers may still be served by the one that it replaces. */
function nodesOf({ settings, ports, stock }: Survey, both: boolean): string {
  const isStock = (url: string): boolean => url.replace('localhost', '127.0.0.1') === STOCK_URL;
  const others = (settings?.VARNISH_URLS ?? []).filter(
    (url) => !isStock(url) || (stock === 'serving' ? both : stock === 'other'),
  );
  return [...new Set([`http://127.0.0.1:${ports.varnish}`, ...others])].join();
}

/** Writes what is missing or follows from Ghost's configuration, and keeps every other line. */
export function writeSettings(found: Survey, key: string | undefined): Step {
  const { ghost, settings, ports, name } = found;
  const places = placesOf(name);
  const origin = `http://${ghost.host}:${ghost.port}`;
  const ghostWas = `http://${found.ledger.sites[name]?.ghost}/`;
  const follows = (url: URL | undefined): boolean => !settings || url?.href === ghostWas;
  const values: Record<string, string | false> = {
    GHOST_URL: settings?.GHOST_URL?.href !== ghost.url.href && ghost.url.href,
    GHOST_ADMIN_URL: follows(settings?.GHOST_ADMIN_URL) && ghost.adminUrl.href,
    GHOST_ADMIN_API_KEY: (!settings || settings.GHOST_ADMIN_API_KEY !== key) && (key ?? ''),
    GHOST_WEBHOOK_SECRET: !settings?.GHOST_WEBHOOK_SECRET && randomBytes(32).toString('hex'),
    GHOST_ORIGIN_URL: follows(settings?.GHOST_ORIGIN_URL) && origin,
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
