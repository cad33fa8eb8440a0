import { run } from '../test/support/child';
import { startGhost } from '../test/support/ghost';
import { seedSite } from '../test/support/sample-site';
import { startVarnish } from '../test/support/varnish';
import { table, verify } from './figures';

export async function cache() {
  const ghost = await startGhost(6);
  await seedSite(ghost);
  const varnish = await startVarnish({ ports: { 2368: ghost.port } });
  const rate = async ({ port }, seconds) => {
    const { stdout } = await run('wrk', [
      '-t1',
      '-c16',
      `-d${seconds}s`,
      '-H',
      'Accept-Encoding: gzip',
      `http://127.0.0.1:${port}/story-30/`,
    ]);
    verify(!stdout.includes('Non-2xx'), 'some answers were errors');
    return Number(/Requests\/sec:\s+([\d.]+)/.exec(stdout)[1]);
  };
  await rate(ghost, 3);
  const [alone, cached] = [await rate(ghost, 10), await rate(varnish, 10)];
  table(['Ghost alone, requests a second', 'Through Varnish', 'Ratio'], [[alone, cached, cached / alone]]);
}
