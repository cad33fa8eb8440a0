// Brings the site's services and nginx to the files that have been written, while readers are served.
import { readlinkSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { checkPath } from './check-path.js';
import { saveLedger } from './ledger.js';
import { isListening, isOn, query, run } from './machine.js';
import { towardGhost, towardVarnish, upstreamText, type Texts } from './nginx-edits.js';
import { changeNginx } from './nginx.js';
import { STOCK, placesOf } from './places.js';
import { moveWebhooks } from './move-webhooks.js';
import { spelledIn } from './site-nginx.js';
import { commands, isEdited, noteFile, noted, type Step } from './steps.js';
import type { Survey } from './survey.js';

export interface Start {
  steps: Step[];
  /** Once the earlier files are back: what was running goes back to them. */
  undo: () => Promise<void>;
}

export function startServices(found: Survey): Start {
  const { ledger, name, ghost, ports, nginx, installed } = found;
  const { sidecar, varnish } = placesOf(name);
  const running = [varnish, sidecar].filter((service) => isOn('active', service));
  const others = Object.keys(ledger.sites).flatMap((other) =>
    other === name ? [] : placesOf(other).sidecar,
  );
  const portWas = installed?.formerVarnishPort ?? installed?.ports.varnish;
  const restarts = !running.includes(varnish) || portWas !== ports.varnish || isOutdated(varnish);

  const isOwn = ({ leadsTo, address }: Survey['nginx']['mentions'][number]): boolean =>
    leadsTo === 'varnish' && !(found.stock === 'serving' && address.endsWith(`:${STOCK.port}`));
  const detour: Texts =
    restarts && nginx.mentions.some(isOwn)
      ? towardGhost(nginx.config, nginx.mentions, (file) => spelledIn(file, ghost.address, installed))
      : new Map<string, string>();
  const [before, meanwhile] = [nginx.config.texts, new Map([...nginx.config.texts, ...detour])];
  const toGhost = changeNginx(
    'Point nginx at Ghost while Varnish restarts, with an empty cache',
    before,
    detour,
  );
  let hasLeft = false;

  return {
    steps: [
      ...(detour.size === 0
        ? []
        : [
            { ...toGhost, isFinal: false },
            { title: '', shown: [], run: () => void (hasLeft = true) },
          ]),
      commands(
        'Start Varnish and the sidecar',
        ['systemctl', 'daemon-reload'],
        ['systemctl', 'enable', varnish, sidecar],
        ['systemctl', restarts ? 'restart' : 'reload', varnish],
        ['systemctl', 'restart', sidecar],
        ...(others.length > 0 ? [['systemctl', 'try-restart', ...others]] : []),
      ),
      checkPath(found),
      moveWebhooks(found),
      pointAtVarnish(found, meanwhile),
    ],
    async undo() {
      await run(['systemctl', 'daemon-reload']);
      for (const service of running)
        if (service === sidecar || hasLeft) await run(['systemctl', 'restart', service]);
        else if (!restarts) await run(['systemctl', 'reload', service]);
      if (installed) {
        ledger.sites[name] = installed;
        saveLedger(ledger);
      }
      if (hasLeft && portWas && (await comesUp(portWas)))
        await changeNginx(
          '',
          meanwhile,
          new Map([...detour.keys()].map((file) => [file, before.get(file)])),
        ).run(() => undefined);
    },
  };
}

/** An earlier unit ran it as root. One whose package has been upgraded cannot load the new modules. */
function isOutdated(service: string): boolean {
  const folder = `/proc/${query('systemctl', 'show', '--value', '-p', 'MainPID', service)}`;
  try {
    return statSync(folder).uid === 0 || readlinkSync(`${folder}/exe`).endsWith(' (deleted)');
  } catch {
    return false;
  }
}

async function comesUp(port: number): Promise<boolean> {
  for (const end = Date.now() + 30_000; Date.now() < end; await sleep(250))
    if (await isListening('127.0.0.1', port)) return true;
  return false;
}

function pointAtVarnish({ ledger, ghost, ports, nginx }: Survey, from: Texts): Step {
  const { name, file } = nginx.upstream;
  if (!file)
    throw new Error(
      'nginx reads no folder that could take a file, so nothing was changed. Add "include /etc/nginx/conf.d/*.conf;" to its http block, and run this again.',
    );
  const addresses = { upstream: name, varnish: `127.0.0.1:${ports.varnish}`, ghost: ghost.address };
  const text = upstreamText(addresses);
  if (isEdited(ledger, file, text))
    throw new Error(
      `${file} has been edited, so nothing was changed. To keep your upstream, give it and the file other names. Else delete the file. Then run this again.`,
    );
  const to = towardVarnish(nginx.config, nginx.mentions, addresses);
  // The upstream is written before any file names it.
  const step = changeNginx('Point nginx at Varnish', from, new Map([[file, text], ...to]));
  return noted(ledger, () => noteFile(ledger, file, text), step);
}
