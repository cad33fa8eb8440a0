import { cpus } from 'node:os';
import { cleanup } from '../test/support/cleanup';
import { airtable } from './airtable';
import { cache } from './cache';
import { links } from './links';
import { posts } from './posts';
import { purge } from './purge';

const BENCHMARKS = { purge, cache, links, posts, airtable };

async function main() {
  const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(BENCHMARKS);
  const unknown = names.find((name) => !BENCHMARKS[name]);
  if (unknown)
    throw new Error(`There is no benchmark "${unknown}". Choose from: ${Object.keys(BENCHMARKS).join(', ')}`);
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
  for (const name of names) {
    console.log(`\n## ${name}`);
    await BENCHMARKS[name]();
    await cleanup();
  }
}

process.once('SIGINT', () => cleanup().then(() => process.exit(130)));
main().finally(cleanup);
