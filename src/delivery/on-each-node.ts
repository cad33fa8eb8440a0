import { resolveNodes } from './resolve-nodes.js';
import { VarnishNode } from './varnish-node.js';

interface NodeConfig {
  GHOST_URL: URL;
  VARNISH_URLS: string[];
  VARNISH_PURGE_TOKEN?: string;
}

/** Works on every node at once. A node's failure, or a failed look-up, is handed to `failed` and stops no other. */
export async function onEachNode<T>(
  config: NodeConfig,
  work: (node: VarnishNode) => Promise<T>,
  failed: (name: string, error: Error) => T,
): Promise<T[]> {
  const options = { siteUrl: config.GHOST_URL, token: config.VARNISH_PURGE_TOKEN };
  const onEntry = (entry: string): Promise<T[]> =>
    resolveNodes(entry).then(
      (urls) =>
        Promise.all(
          urls.map((url) => work(new VarnishNode(url, options)).catch((error: Error) => failed(url, error))),
        ),
      (error: Error) => [failed(entry, error)],
    );
  return (await Promise.all(config.VARNISH_URLS.map(onEntry))).flat();
}
