import { cpus } from 'node:os';
import { cleanup } from '../test/support/cleanup';
import { airtable } from './airtable';
import { links } from './links';
import { load } from './load';
import { mixed } from './mixed';
import { memberViews } from './members';
import { pageViews } from './page-views';
import { paywall } from './paywall';
import { posts } from './posts';
import { purge } from './purge';
import { quietSite } from './quiet-site';
import { watch } from './watch';

const BENCHMARKS = {
  cache: pageViews,
  members: memberViews,
  load,
  paywall,
  mixed,
  purge,
  links,
  watch,
  posts,
  airtable,
  quiet: quietSite,
};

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
