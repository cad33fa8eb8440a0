import { resolveNodes } from './resolve-nodes.js';
import { VarnishNode } from './varnish-node.js';

interface NodeConfig {
  GHOST_URL: URL;
  VARNISH_URLS: string[];
  VARNISH_PURGE_TOKEN?: string;
}

/**
 * Does `work` on every node at once, for commands, which have no queue and do not retry. The results are in
 * the order of VARNISH_URLS. Where a node or a name's look-up fails, `onFailure` gives the result, and the
 * other nodes go on.
 */
export async function onEachNode<T>(
  config: NodeConfig,
  work: (node: VarnishNode) => Promise<T>,
  onFailure: (name: string, error: Error) => T,
): Promise<T[]> {
  function onNode(url: string): Promise<T> {
    const node = new VarnishNode(url, { siteUrl: config.GHOST_URL, token: config.VARNISH_PURGE_TOKEN });
    return work(node).catch((error: Error) => onFailure(url, error));
  }

  async function onEntry(entry: string): Promise<T[]> {
    let urls: string[];
    try {
      urls = await resolveNodes(entry);
    } catch (error) {
      return [onFailure(entry, error as Error)];
    }
    return Promise.all(urls.map(onNode));
  }

  const resultsByEntry = await Promise.all(config.VARNISH_URLS.map(onEntry));
  return resultsByEntry.flat();
}
