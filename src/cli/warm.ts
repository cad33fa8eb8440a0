import { setTimeout as sleep } from 'node:timers/promises';
import { loadConfig, type ConfigSource } from '../settings/config.js';
import { readSitemap } from '../delivery/read-sitemap.js';
import type { VarnishNode } from '../delivery/varnish-node.js';
import { onEachNode } from '../delivery/on-each-node.js';
import { progressBar } from './progress.js';
import { counted, print } from './terminal.js';

export interface WarmFlags {
  rate: number;
}

interface NodeJob {
  node: VarnishNode;
  pages: string[];
}

interface Warming {
  /** Requests a second, at most. */
  rate: number;
  advance: (steps?: number) => void;
  onFailure: (node: string, error: Error) => void;
}

/** `warm`: reads every page of the sitemap through each node, so that the node stores it. */
export async function warm(source: ConfigSource, { rate }: WarmFlags): Promise<void> {
  const config = loadConfig(['GHOST_URL'], source);
  // Printed at the end, so that no line breaks into the progress bar.
  const lines: string[] = [];
  const onFailure = (node: string, { message }: Error): undefined => {
    process.exitCode = 1;
    lines.push(`${node}: failed. ${message}`);
  };
  const jobs = (await onEachNode(config, listPages, onFailure)).filter((job) => job !== undefined);
  const advance = progressBar('Warming', jobs.flatMap(({ pages }) => pages).length);

  // One request at a time over all nodes, since each is a render for the same Ghost.
  for (const job of jobs) {
    const warmed = await warmNode(job, { rate, advance, onFailure });
    lines.push(`${job.node.url}: warmed ${warmed} of ${counted(job.pages.length, 'page')}`);
  }
  for (const line of lines) print(line);
}

async function listPages(node: VarnishNode): Promise<NodeJob> {
  const { pages } = await readSitemap(node);
  if (pages.length === 0) {
    throw new Error(`${node.home}sitemap.xml lists no page. Check GHOST_URL; a private site has no sitemap.`);
  }
  return { node, pages };
}

/** Gives the number of pages warmed. It gives up on a node that does not answer. */
async function warmNode({ node, pages }: NodeJob, { rate, advance, onFailure }: Warming): Promise<number> {
  let answered = 0;
  let warmed = 0;
  try {
    for (const path of pages) {
      const [{ status }] = await Promise.all([node.get(path), sleep(1000 / rate)]);
      if (status < 400) warmed++;
      else onFailure(node.url, new Error(`${path} was answered ${status}.`));
      answered++;
      advance();
    }
  } catch (error) {
    onFailure(node.url, error as Error);
    advance(pages.length - answered);
  }
  return warmed;
}
