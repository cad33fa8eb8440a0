// Makes the site's services and nginx use the files that install has written, while readers are served.
import { readlinkSync, statSync } from 'node:fs';
import { checkPath } from './check-path.js';
import { planDetour, type Detour } from './detour.js';
import { isEdited, recordFile, saveLedger } from './ledger.js';
import { isActive, query, run } from './machine.js';
import { moveWebhooks } from './move-webhooks.js';
import { towardVarnish, upstreamText, type NginxTexts } from './nginx-edits.js';
import { changeNginx } from './nginx.js';
import { placesOf } from './places.js';
import { commands, withLedgerEntry, type Step } from './steps.js';
import type { Survey } from './survey.js';

export interface StartPlan {
  steps: Step[];
  /** Makes the services and nginx use the earlier files again. Call it once those files are back. */
  undo: () => Promise<void>;
}

/** The site's services as they were before this run. */
interface ServicesBefore {
  varnishRan: boolean;
  sidecarRan: boolean;
  /** Missing at a first install. */
  varnishPort?: number;
}

/** A reload keeps the cache, and a restart empties it. */
type VarnishAction = 'reload' | 'restart';

export function startServices(found: Survey): StartPlan {
  const before = readServices(found);
  const varnishAction = chooseVarnishAction(found, before);
  const detour = varnishAction === 'restart' ? planDetour(found) : undefined;
  const webhooks = moveWebhooks(found);
  return {
    steps: [
      ...(detour?.steps ?? []),
      startUnits(found, varnishAction),
      checkPath(found),
      webhooks.register,
      pointAtVarnish(found, detour?.texts ?? found.nginx.config.texts),
      webhooks.trySecret,
    ],
    async undo() {
      await restoreServices(found, before, varnishAction, detour);
      restoreLedgerEntry(found);
      if (detour?.isTaken() && before.varnishPort) await detour.turnBack(before.varnishPort);
    },
  };
}

function readServices({ name, installed }: Survey): ServicesBefore {
  const { sidecar, varnish } = placesOf(name);
  return {
    varnishRan: isActive(varnish),
    sidecarRan: isActive(sidecar),
    varnishPort: installed?.formerVarnishPort ?? installed?.ports.varnish,
  };
}

function chooseVarnishAction({ name, ports }: Survey, before: ServicesBefore): VarnishAction {
  if (!before.varnishRan || before.varnishPort !== ports.varnish) return 'restart';
  return isOutdated(placesOf(name).varnish) ? 'restart' : 'reload';
}

/**
 * Whether a running Varnish needs more than a reload: an earlier release's unit ran it as root, or apt
 * has replaced its program, and the old process cannot load the new modules.
 */
function isOutdated(service: string): boolean {
  const pid = query('systemctl', 'show', '--value', '-p', 'MainPID', service);
  try {
    const runsAsRoot = statSync(`/proc/${pid}`).uid === 0;
    return runsAsRoot || readlinkSync(`/proc/${pid}/exe`).endsWith(' (deleted)');
  } catch {
    return false;
  }
}

function startUnits({ ledger, name }: Survey, varnishAction: VarnishAction): Step {
  const { sidecar, varnish } = placesOf(name);
  const lines = [
    ['systemctl', 'daemon-reload'],
    ['systemctl', 'enable', varnish, sidecar],
    ['systemctl', varnishAction, varnish],
    ['systemctl', 'restart', sidecar],
  ];
  // All sites share one copy of the program, which may just have been replaced.
  const otherSidecars = Object.keys(ledger.sites)
    .filter((other) => other !== name)
    .map((other) => placesOf(other).sidecar);
  if (otherSidecars.length > 0) lines.push(['systemctl', 'try-restart', ...otherSidecars]);
  return commands('Start Varnish and the sidecar', ...lines);
}

function pointAtVarnish({ ledger, ghost, ports, nginx }: Survey, from: NginxTexts): Step {
  const { name, file } = nginx.upstream;
  if (!file) {
    throw new Error(
      'nginx reads no folder that could take a file, so nothing was changed. Add "include /etc/nginx/conf.d/*.conf;" to its http block, and run this again.',
    );
  }
  const addresses = { upstream: name, varnish: `127.0.0.1:${ports.varnish}`, ghost: ghost.address };
  const text = upstreamText(addresses);
  if (isEdited(ledger, file, text)) {
    throw new Error(
      `${file} has been edited, so nothing was changed. To keep your upstream, give it and the file other names. Else delete the file. Then run this again.`,
    );
  }
  const edits = towardVarnish(nginx.config, nginx.mentions, addresses);
  // The upstream is written before any file names it.
  const to = new Map([[file, text], ...edits]);
  const step = changeNginx('Point nginx at Varnish', from, to);
  return withLedgerEntry(ledger, () => recordFile(ledger, file, text), step);
}

/** Has each service that was running load the earlier files. */
async function restoreServices(
  { name }: Survey,
  before: ServicesBefore,
  varnishAction: VarnishAction,
  detour: Detour | undefined,
): Promise<void> {
  const { sidecar, varnish } = placesOf(name);
  await run(['systemctl', 'daemon-reload']);
  if (before.varnishRan) {
    // A restart is safe only while readers are on the detour.
    if (detour?.isTaken()) await run(['systemctl', 'restart', varnish]);
    else if (varnishAction === 'reload') await run(['systemctl', 'reload', varnish]);
  }
  if (before.sidecarRan) await run(['systemctl', 'restart', sidecar]);
}

/** A first install keeps its new entry, so that the next run or uninstall finds the site. */
function restoreLedgerEntry({ ledger, name, installed }: Survey): void {
  if (!installed) return;
  ledger.sites[name] = installed;
  saveLedger(ledger);
}
