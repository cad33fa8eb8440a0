import { cleanup } from '../test/support/cleanup';
import { OWNER } from '../test/support/ghost';
import { until } from '../test/support/net';
import { asSetUp, startStack } from '../test/support/stack';

async function demo() {
  console.log('Starting Ghost 6, Varnish and the sidecar, with 20 posts...');
  const { ghost, sidecar, read } = await startStack(6, {
    ...asSetUp(6),
    posts: 20,
    links: true,
    env: { PURGE_REPEAT_SECONDS: undefined, WATCH_RATE: undefined },
  });
  const show = async (path) => {
    const { cache, text } = await read(path);
    const title = /<title>(.*?)</.exec(text)[1];
    console.log(`  GET ${path}  ${cache.padEnd(4)}  "${title}"`);
    return title;
  };

  console.log('\nThe first read is rendered by Ghost, the second comes from Varnish:');
  for (const path of ['/story-3/', '/story-3/', '/story-9/', '/story-9/']) await show(path);

  console.log('\nRetitling story 3 in Ghost. The sidecar logs:');
  await ghost.edit('posts', 'story-3', { title: 'Edited a moment ago' });
  const line = await until(() => sidecar.logs().find(({ change }) => change), 'the purge');
  console.log(`  ${line.change}: ${line.why}; took ${line.ms} ms\n  purged: ${line.what}`);

  console.log('\nThe edited post is fresh, and the other is still cached:');
  if ((await show('/story-3/')) !== 'Edited a moment ago') throw new Error('The page is stale.');
  await show('/story-9/');

  if (!process.argv.includes('--stay')) return console.log('\nAdd --stay to keep it running and browse it.');
  console.log(
    `\nSite:   ${ghost.site.href}\nAdmin:  ${ghost.site.href}ghost/  (${OWNER.email}, ${OWNER.password})\nStatus: http://127.0.0.1:${sidecar.port}/status\nCtrl-C stops it.`,
  );
  sidecar.child.process.stdout.pipe(process.stdout);
  await new Promise(() => undefined);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => cleanup().then(() => process.exit()));
demo().finally(cleanup);
