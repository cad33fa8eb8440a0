import { z } from 'zod';
import { readBytes, writeBytes } from './machine.js';
import { SETTINGS_FOLDER } from './places.js';

export const LEDGER_FILE = `${SETTINGS_FOLDER}/installed.json`;

const site = z.object({
  ghostDir: z.string(),
  /** Such as 127.0.0.1:2368. */
  ghost: z.string(),
  ports: z.object({ varnish: z.number(), sidecar: z.number(), links: z.number() }),
  /** While Varnish moves to a new port, nginx may still name this one. */
  formerVarnishPort: z.number().optional(),
  /** Each nginx file that was changed, and the addresses that it had. */
  nginx: z.record(z.string(), z.array(z.string())),
});
const shape = z.object({
  format: z.literal(1),
  sites: z.record(z.string(), site),
  /** The hashes that each file may have without anyone having edited it. */
  files: z.record(z.string(), z.array(z.string())),
  madeUser: z.boolean(),
  packages: z.array(z.string()),
  /** The distribution's services that were turned off, and are to be turned on again. */
  stopped: z.array(z.object({ service: z.string(), wasEnabled: z.boolean(), wasActive: z.boolean() })),
  masked: z.array(z.string()).optional(),
  /** Where the command led before it was linked to the copy of the program; empty if nowhere. */
  commandWas: z.string().optional(),
});

/** What install has done, for the next run and for uninstall. Each entry is saved before its deed. It holds no secret. */
export type Ledger = z.infer<typeof shape>;
export type InstalledSite = z.infer<typeof site>;

export function readLedger(file = LEDGER_FILE): Ledger {
  const bytes = readBytes(file);
  if (bytes === undefined)
    return { format: 1, sites: {}, files: {}, madeUser: false, packages: [], stopped: [] };
  try {
    return shape.parse(JSON.parse(Buffer.from(bytes, 'latin1').toString()));
  } catch {
    throw new Error(`${file} is damaged, or from a later release. Restore it, or upgrade ghost-sidecar.`);
  }
}

export function saveLedger(ledger: Ledger): void {
  writeBytes(LEDGER_FILE, Buffer.from(`${JSON.stringify(ledger, null, 2)}\n`).toString('latin1'));
}
