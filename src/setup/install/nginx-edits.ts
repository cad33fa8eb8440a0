// nginx's files with other addresses in them, and every other byte as it was.
import { inEffect, type NginxConfig } from './nginx-config.js';
import type { Mention } from './nginx-mentions.js';

/** By path. Undefined stands for no such file. */
export type Texts = Map<string, string | undefined>;

export interface Addresses {
  upstream: string;
  varnish: string;
  ghost: string;
}

/** By default nginx would also ask Ghost again after a timeout, and so begin a slow export twice. */
const ON_ERROR_ONLY = ' proxy_next_upstream error;';

export function upstreamText({ upstream, varnish, ghost }: Addresses): string {
  return `# Written by "ghost-sidecar install". While Varnish is down, readers go straight to Ghost.
# With max_fails=0, one failed request does not turn the next ones away from the cache.
upstream ${upstream} {
    server ${varnish} max_fails=0;
    server ${ghost} max_fails=0 backup;
}
`;
}

export function towardVarnish(config: NginxConfig, mentions: Mention[], to: Addresses): Texts {
  return edited(config, mentions, ({ directive, isFallback }, rest) => {
    if (isFallback || directive.name !== 'proxy_pass') return [isFallback ? to.ghost : to.varnish, rest];
    const needsRule =
      directive.parent?.name === 'location' && inEffect(directive, 'proxy_next_upstream').length === 0;
    return [to.upstream, needsRule ? ON_ERROR_ONLY + rest : rest];
  });
}

export function towardGhost(
  config: NginxConfig,
  mentions: Mention[],
  addressFor: (file: string) => string,
): Texts {
  return edited(config, mentions, ({ directive, address }, rest) => [
    addressFor(directive.file),
    !address.includes(':') && rest.startsWith(ON_ERROR_ONLY) ? rest.slice(ON_ERROR_ONLY.length) : rest,
  ]);
}

/** `edit` is given the text that follows a mention's directive, and gives the new address and that text. */
function edited(
  config: NginxConfig,
  mentions: Mention[],
  edit: (mention: Mention, rest: string) => [string, string],
): Texts {
  const texts: Texts = new Map();
  const once = new Map(mentions.map((each) => [`${each.at} ${each.directive.file}`, each]));
  for (const mention of [...once.values()].sort((a, b) => b.at - a.at)) {
    const { file, end } = mention.directive;
    const text = texts.get(file) ?? config.texts.get(file) ?? '';
    const [address, rest] = edit(mention, text.slice(end));
    const { at, address: was } = mention;
    texts.set(file, text.slice(0, at) + address + text.slice(at + was.length, end) + rest);
  }
  return texts;
}
