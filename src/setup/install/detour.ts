// The detour: nginx sends readers straight to Ghost while the site's Varnish restarts.
import { setTimeout as sleep } from 'node:timers/promises';
import { isListening } from './machine.js';
import { towardGhost, type NginxTexts } from './nginx-edits.js';
import type { Mention } from './nginx-mentions.js';
import { applyNginxChange, changeNginx } from './nginx.js';
import { STOCK } from './places.js';
import { spelledAsBefore } from './site-nginx.js';
import { silentStep, type Step } from './steps.js';
import type { Survey } from './survey.js';

const VARNISH_START_TIMEOUT_MS = 30_000;

export interface Detour {
  /** They point nginx at Ghost. */
  steps: Step[];
  /** All of nginx's files, as they are once the steps have run. */
  texts: NginxTexts;
  /** Whether the steps have run. */
  isTaken(): boolean;
  /** Puts nginx's files back once Varnish listens on this port. If it never does, readers stay with Ghost. */
  turnBack(varnishPort: number): Promise<void>;
}

/** Undefined if nginx does not lead to the site's own Varnish, so that a restart disturbs no reader. */
export function planDetour(found: Survey): Detour | undefined {
  const { ghost, nginx, installed } = found;
  if (!nginx.mentions.some((mention) => leadsToOwnVarnish(found, mention))) return undefined;

  const originals = nginx.config.texts;
  const edits = towardGhost(nginx.config, nginx.mentions, (file) =>
    spelledAsBefore(file, ghost.address, installed),
  );
  const texts = new Map([...originals, ...edits]);
  const pointAtGhost: Step = {
    ...changeNginx('Point nginx at Ghost while Varnish restarts, with an empty cache', originals, edits),
    // Readers depend on Ghost alone during the detour, so the earlier steps can still be undone.
    isFinal: false,
  };
  let isTaken = false;
  const markTaken = silentStep(() => {
    isTaken = true;
  });

  return {
    steps: [pointAtGhost, markTaken],
    texts,
    isTaken: () => isTaken,
    async turnBack(varnishPort) {
      if (!(await waitForListener(varnishPort))) return;
      const restored = new Map([...edits.keys()].map((file) => [file, originals.get(file)]));
      await applyNginxChange(texts, restored);
    },
  };
}

/** The distribution's Varnish is another service, and keeps serving while the site's own starts. */
function leadsToOwnVarnish({ stock }: Survey, { leadsTo, address }: Mention): boolean {
  const leadsToStock = stock === 'serving' && address.endsWith(`:${STOCK.port}`);
  return leadsTo === 'varnish' && !leadsToStock;
}

/** False if nothing listens on the port in time. */
async function waitForListener(port: number): Promise<boolean> {
  const deadline = Date.now() + VARNISH_START_TIMEOUT_MS;
  while (Date.now() < deadline) {
    if (await isListening('127.0.0.1', port)) return true;
    await sleep(250);
  }
  return false;
}
