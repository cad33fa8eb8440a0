// Works out nginx's files with other addresses in them, and every other byte as it was. Nothing here writes.
import { inEffect, type NginxConfig } from './nginx-config.js';
import type { Mention } from './nginx-mentions.js';

/** The text of each file, by its path. Undefined stands for no such file. */
export type NginxTexts = Map<string, string | undefined>;

interface Destinations {
  /** The name of the upstream that install writes. */
  upstream: string;
  varnish: string;
  ghost: string;
}

/** What becomes of one mention. */
interface Replacement {
  address: string;
  /** The rest of the file, after the mention's directive. */
  textAfter: string;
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

/** The files that mention the site, with readers sent to Varnish. */
export function towardVarnish(config: NginxConfig, mentions: Mention[], to: Destinations): NginxTexts {
  return replaceMentions(config, mentions, ({ directive, isFallback }, textAfter) => {
    if (isFallback) return { address: to.ghost, textAfter };
    // A server in the operator's own upstream cannot name another upstream.
    if (directive.name !== 'proxy_pass') return { address: to.varnish, textAfter };
    // nginx does not allow the rule inside an `if`, and an operator's own rule is kept.
    const needsRule =
      directive.parent?.name === 'location' && inEffect(directive, 'proxy_next_upstream').length === 0;
    return { address: to.upstream, textAfter: needsRule ? RETRY_RULE + textAfter : textAfter };
  });
}

/** The files that mention the site, with readers sent to the address that `addressFor` gives for each file. */
export function towardGhost(
  config: NginxConfig,
  mentions: Mention[],
  addressFor: (file: string) => string,
): NginxTexts {
  return replaceMentions(config, mentions, ({ directive, address }, textAfter) => {
    // Install adds its rule only where it names its upstream, which is the one address without a port.
    const namesUpstream = !address.includes(':');
    const hasAddedRule = namesUpstream && textAfter.startsWith(RETRY_RULE);
    return {
      address: addressFor(directive.file),
      textAfter: hasAddedRule ? textAfter.slice(RETRY_RULE.length) : textAfter,
    };
  });
}

function replaceMentions(
  config: NginxConfig,
  mentions: Mention[],
  replace: (mention: Mention, textAfter: string) => Replacement,
): NginxTexts {
  // A file that is included twice has each of its mentions twice, and is edited once.
  const byPosition = new Map(
    mentions.map((mention) => [`${mention.offset} ${mention.directive.file}`, mention]),
  );
  // Editing from the end of a file keeps the earlier offsets true.
  const lastFirst = [...byPosition.values()].sort((a, b) => b.offset - a.offset);

  const texts: NginxTexts = new Map();
  for (const mention of lastFirst) {
    const { file, end } = mention.directive;
    const text = texts.get(file) ?? config.texts.get(file) ?? '';
    const textBefore = text.slice(0, mention.offset);
    const restOfDirective = text.slice(mention.offset + mention.address.length, end);
    const { address, textAfter } = replace(mention, text.slice(end));
    texts.set(file, textBefore + address + restOfDirective + textAfter);
  }
  return texts;
}
