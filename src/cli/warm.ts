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

export async function warm(source: ConfigSource, { rate }: WarmFlags): Promise<void> {
  const config = loadConfig(['GHOST_URL'], source);
  const lines: string[] = [];
  const fail = (name: string, { message }: Error): undefined => {
    process.exitCode = 1;
    lines.push(`${name}: failed. ${message}`);
  };
  const found = await onEachNode(config, listPages, fail);
  const jobs = found.filter((job) => job !== undefined);
  const advance = progressBar(
    'Warming',
    jobs.reduce((sum, { pages }) => sum + pages.length, 0),
  );

  // One request at a time over all nodes, since each is a render for the same Ghost.
  for (const { node, pages } of jobs) {
    let done = 0;
    let warmed = 0;
    try {
      for (const path of pages) {
        const [{ status }] = await Promise.all([node.get(path), sleep(1000 / rate)]);
        if (status < 400) warmed++;
        else fail(node.url, new Error(`${path} was answered ${status}.`));
        done++;
        advance();
      }
    } catch (error) {
      fail(node.url, error as Error);
      advance(pages.length - done);
    }
    lines.push(`${node.url}: warmed ${warmed} of ${counted(pages.length, 'page')}`);
  }
  lines.forEach((line) => print(line));
}

async function listPages(node: VarnishNode): Promise<{ node: VarnishNode; pages: string[] }> {
  const { pages } = await readSitemap(node);
  if (pages.length === 0)
    throw new Error(`${node.home}sitemap.xml lists no page. Check GHOST_URL; a private site has no sitemap.`);
  return { node, pages };
}
