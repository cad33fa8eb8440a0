import { loadConfig, type ConfigSource } from '../settings/config.js';
import { pathKey } from '../plan/keys.js';
import { planSite } from '../plan/plan.js';
import { sendPlan } from '../delivery/send-plan.js';
import type { VarnishNode, VclKind } from '../delivery/varnish-node.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { onSite } from './on-site.js';
import { picturePath } from './pictures.js';
import { tellDownstream } from './tell-downstream.js';
import { counted, print, tell } from './terminal.js';

export interface PurgeFlags {
  all?: boolean;
  uploads?: boolean;
  soft?: boolean;
}

type PurgeMode = 'purge' | 'expire';

/** The key that varnish/ghost/keys.vcl gives to every upload. Only this command names it. */
const UPLOADS = 'upload';
/** From this edition on, the VCL gives uploads that key, and a picture's copies the key of the picture. */
const EDITION_WITH_UPLOAD_KEYS = 4;

const COPIES_ON_DISK =
  "Ghost keeps a picture's other sizes in content/images/size/, and its original beside it with _o after the name. " +
  'It serves those even when the picture is gone, so to withdraw a picture, delete them too before you purge it.';

/** `purge`: purges or expires pages, the whole site or the uploads, and prints a line for each node. */
export async function purge(
  source: ConfigSource,
  addresses: string[],
  { all = false, uploads = false, soft = false }: PurgeFlags,
): Promise<void> {
  const hasAddresses = addresses.length > 0;
  const hasFlag = all || uploads;
  if (hasFlag === hasAddresses) throw new Error('Give either one or more URLs, or --all, --uploads or both.');
  const config = loadConfig(['GHOST_URL'], source);
  const urls = addresses.map((address) => onSite(address, config.GHOST_URL));
  const mode = soft ? 'expire' : 'purge';

  const purgeNode = async (node: VarnishNode): Promise<string> => {
    const outcomes: string[] = [];
    if (hasAddresses) outcomes.push(await purgeUrls(node, urls, mode));
    if (all) outcomes.push(await purgeSite(node, mode));
    if (uploads) outcomes.push(await purgeUploads(node, mode));
    return `${node.url}: ${outcomes.join(', and ')}`;
  };
  const lines = await onEachNode(config, purgeNode, (name, { message }) => {
    process.exitCode = 1;
    return `${name}: failed. ${message}`;
  });
  for (const line of lines) print(line);
  if (uploads || urls.some(isPicture)) tell(COPIES_ON_DISK);
  await tellDownstream(config);
}

async function purgeSite(node: VarnishNode, mode: PurgeMode): Promise<string> {
  const vcl = await sendPlan(node, planSite(mode, node.home));
  if (vcl !== 'plain') return `${verbFor(mode, vcl)} the whole site`;
  if (mode === 'expire') throw new Error('Its VCL knows no keys, so it cannot expire. Leave out --soft.');
  return "purged the sitemap's addresses (its VCL knows no keys)";
}

async function purgeUploads(node: VarnishNode, mode: PurgeMode): Promise<string> {
  const vcl = await sendKeys(node, [UPLOADS], mode, node.noPage);
  if (knowsUploads(node, vcl)) return `${verbFor(mode, vcl)} every upload`;
  throw new Error(
    "Its VCL cannot find the uploads, so they are still stored. Restart Varnish to drop them, and use this release's VCL.",
  );
}

async function purgeUrls(node: VarnishNode, urls: URL[], mode: PurgeMode): Promise<string> {
  let vcl: VclKind | undefined;
  for (const { pathname, search } of urls) {
    // A picture's copy is named by its own path too, since an earlier VCL has stored it under no other.
    const paths = new Set([pathname, picturePath(pathname) ?? pathname]);
    vcl = await sendKeys(node, [...paths].map(pathKey), mode, pathname + search);
  }
  const outcome = `${verbFor(mode, vcl)} ${counted(urls.length, 'URL')}`;
  if (!urls.some(isPicture)) return outcome;
  if (knowsUploads(node, vcl)) return `${outcome}, with each picture's other sizes and formats`;
  return `${outcome}, but its VCL cannot find a picture's other sizes. Give their addresses too, or restart Varnish.`;
}

/** A VCL that knows no keys purges `path` instead. */
function sendKeys(node: VarnishNode, keys: string[], mode: PurgeMode, path: string): Promise<VclKind> {
  return mode === 'purge' ? node.invalidate(keys, [], path) : node.invalidate([], keys, path);
}

function isPicture({ pathname }: URL): boolean {
  return picturePath(pathname) !== undefined;
}

/** To be asked after a purge, from whose answer the node has learned its edition. */
function knowsUploads({ edition = 0 }: VarnishNode, vcl: VclKind | undefined): boolean {
  return vcl !== 'plain' && edition >= EDITION_WITH_UPLOAD_KEYS;
}

/** Only a VCL with xkey can expire a page. Any other purges it. */
function verbFor(mode: PurgeMode, vcl: VclKind | undefined): string {
  return mode === 'expire' && vcl === 'xkey' ? 'expired' : 'purged';
}
