// The ledger is installed.json: what install has done, for its next run and for uninstall.
import { z } from 'zod';
import { hashOf, readBytes, writeBytes } from './machine.js';
import { SETTINGS_FOLDER } from './places.js';

export const LEDGER_FILE = `${SETTINGS_FOLDER}/installed.json`;

const siteSchema = z.object({
  ghostDir: z.string(),
  /** Ghost's address, such as 127.0.0.1:2368. */
  ghost: z.string(),
  ports: z.object({ varnish: z.number(), sidecar: z.number(), links: z.number() }),
  /** While Varnish moves to a new port, nginx may still name this one. */
  formerVarnishPort: z.number().optional(),
  /** Each nginx file that was changed, and how it named Ghost before. */
  nginx: z.record(z.string(), z.array(z.string())),
});
const ledgerSchema = z.object({
  format: z.literal(1),
  sites: z.record(z.string(), siteSchema),
  /** The hashes that each file may have without anyone having edited it. */
  files: z.record(z.string(), z.array(z.string())),
  /** Whether install made the service's user. */
  madeUser: z.boolean(),
  /** The apt packages that install added. */
  packages: z.array(z.string()),
  /** The distribution's services that were turned off, and are to be turned on again. */
  stopped: z.array(z.object({ service: z.string(), wasEnabled: z.boolean(), wasActive: z.boolean() })),
  /** The distribution's services that install masked. */
  masked: z.array(z.string()).optional(),
  /** Where the command led before it was linked to the copy of the program; empty if nowhere. */
  commandWas: z.string().optional(),
});

/** Each entry is saved before the change that it records is made. The ledger holds no secret. */
export type Ledger = z.infer<typeof ledgerSchema>;
export type InstalledSite = z.infer<typeof siteSchema>;

/** An empty ledger if there is no file. */
export function readLedger(file = LEDGER_FILE): Ledger {
  const bytes = readBytes(file);
  if (bytes === undefined) {
    return { format: 1, sites: {}, files: {}, madeUser: false, packages: [], stopped: [] };
  }
  try {
    const json = Buffer.from(bytes, 'latin1').toString('utf8');
    return ledgerSchema.parse(JSON.parse(json));
  } catch {
    throw new Error(`${file} is damaged, or from a later release. Restore it, or upgrade ghost-sidecar.`);
  }
}

export function saveLedger(ledger: Ledger): void {
  const json = `${JSON.stringify(ledger, null, 2)}\n`;
  writeBytes(LEDGER_FILE, Buffer.from(json, 'utf8').toString('latin1'));
}

/** Whether the file holds something that install neither wrote nor, as `wanted`, is about to write. */
export function isEdited(ledger: Ledger, path: string, wanted?: string): boolean {
  const current = readBytes(path);
  if (current === undefined || current === wanted) return false;
  const knownHashes = ledger.files[path] ?? [];
  return !knownHashes.includes(hashOf(current));
}

/**
 * Records that install is about to write `bytes` to a file. If install also wrote the present content,
 * that hash stays, since the write may fail or be undone.
 */
export function recordFile({ files }: Ledger, path: string, bytes: string): void {
  const newHash = hashOf(bytes);
  const currentHash = hashOf(readBytes(path) ?? '');
  const kept = (files[path] ?? []).filter((hash) => hash === currentHash && hash !== newHash);
  files[path] = [...kept, newHash];
}
