// Works out nginx's files with other addresses and write rules in them, and every other byte as it was. Nothing here writes.
import { inEffect, type Directive, type NginxConfig, type Splice } from './nginx-config.js';
import type { Mention } from './nginx-mentions.js';
import { addWriteRule, canHaveWriteRule, isWriteRule, removeWriteRule } from './nginx-writes.js';

/** The text of each file, by its path. Undefined stands for no such file. */
export type NginxTexts = Map<string, string | undefined>;

interface Destinations {
  /** The name of the upstream that install writes. */
  upstream: string;
  varnish: string;
  ghost: string;
}

/** By default nginx would also ask Ghost again after a timeout, and so begin a slow export twice. */
const RETRY_RULE = ' proxy_next_upstream error;';

export function upstreamText({ upstream, varnish, ghost }: Destinations): string {
  return `# Written by "ghost-sidecar install". While Varnish is down, readers go straight to Ghost.
# With max_fails=0, one failed request does not turn the next ones away from the cache.
upstream ${upstream} {
    server ${varnish} max_fails=0;
    server ${ghost} max_fails=0 backup;
}
`;
}

/** The files that mention the site, with readers sent to Varnish. Write rules are made anew, so they follow their locations. */
export function towardVarnish(config: NginxConfig, mentions: Mention[], to: Destinations): NginxTexts {
  const others = outsideWriteRules(mentions);
  return applySplices(config, [
    ...removeWriteRules(config, mentions),
    ...others.flatMap((mention) => pointAtVarnish(mention, to)),
    ...addWriteRules(config, others, to),
  ]);
}

/** The files that mention the site, with readers sent to the address that `addressFor` gives for each file. */
export function towardGhost(
  config: NginxConfig,
  mentions: Mention[],
  addressFor: (file: string) => string,
): NginxTexts {
  const others = outsideWriteRules(mentions);
  return applySplices(config, [
    ...removeWriteRules(config, mentions),
    ...others.map((mention) => replaceAddress(mention, addressFor(mention.directive.file))),
    ...others.flatMap((mention) => removeRetryRule(config, mention)),
  ]);
}

function pointAtVarnish(mention: Mention, to: Destinations): Splice[] {
  const { directive, isFallback } = mention;
  if (isFallback) return [replaceAddress(mention, to.ghost)];
  // A server in the operator's own upstream cannot name another upstream.
  if (directive.name !== 'proxy_pass') return [replaceAddress(mention, to.varnish)];

  // nginx does not allow the rule inside an `if`, and an operator's own rule is kept.
  const needsRetryRule =
    directive.parent?.name === 'location' && inEffect(directive, 'proxy_next_upstream').length === 0;
  const splices = [replaceAddress(mention, to.upstream)];
  const { file, end } = directive;
  if (needsRetryRule) splices.push({ file, start: end, end, text: RETRY_RULE });
  return splices;
}

function replaceAddress({ directive, offset, address }: Mention, text: string): Splice {
  return { file: directive.file, start: offset, end: offset + address.length, text };
}

function removeRetryRule({ texts }: NginxConfig, { directive: { file, end }, address }: Mention): Splice[] {
  // Install adds its rule only where it names its upstream, which is the one address without a port.
  const namesUpstream = !address.includes(':');
  if (!namesUpstream || !texts.get(file)?.startsWith(RETRY_RULE, end)) return [];
  return [{ file, start: end, end: end + RETRY_RULE.length, text: '' }];
}

function outsideWriteRules(mentions: Mention[]): Mention[] {
  return mentions.filter(({ directive }) => !isWriteRule(directive.parent));
}

function removeWriteRules(config: NginxConfig, mentions: Mention[]): Splice[] {
  return mentions
    .map(({ directive }) => directive.parent)
    .filter(isWriteRule)
    .flatMap((rule) => removeWriteRule(config, rule));
}

function addWriteRules(config: NginxConfig, mentions: Mention[], to: Destinations): Splice[] {
  const locations = mentions
    .filter(({ isFallback }) => !isFallback)
    .flatMap(({ proxyPasses }) => proxyPasses.filter(canHaveWriteRule))
    .flatMap(({ parent }) => parent ?? []);
  // Each location has a fallback of its own. One in a file that is included twice has the same number both times.
  const placeOf = ({ file, end }: Directive): string => `${end} ${file}`;
  const places = [...new Set(locations.map(placeOf))];
  return locations.flatMap((location) => {
    const fallback = `@${to.upstream}-${places.indexOf(placeOf(location)) + 1}`;
    return addWriteRule(config, location, { fallback, varnish: to.varnish, ghost: to.ghost });
  });
}

function applySplices(config: NginxConfig, splices: Splice[]): NginxTexts {
  // A file that is included twice has each of its splices twice, and is edited once.
  const distinct = new Map(splices.map((splice) => [JSON.stringify(splice), splice]));
  // Editing from the end of a file keeps the earlier offsets true.
  const lastFirst = [...distinct.values()].sort((a, b) => b.start - a.start || b.end - a.end);

  const texts: NginxTexts = new Map();
  for (const { file, start, end, text } of lastFirst) {
    const before = texts.get(file) ?? config.texts.get(file) ?? '';
    texts.set(file, before.slice(0, start) + text + before.slice(end));
  }
  return texts;
}
