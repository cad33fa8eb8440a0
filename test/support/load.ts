import { Agent, get } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { sleep } from './net';

/** Chooses a rank from 0, so that the nth gets 1/n of the first one's share. */
export function byPopularity(count, random = Math.random) {
  let sum = 0;
  const sums = Array.from({ length: count }, (_, rank) => (sum += 1 / (rank + 1)));
  return () => {
    const chosen = random() * sum;
    return sums.findIndex((each) => each >= chosen);
  };
}

/**
 * Readers who arrive at random at a steady rate, whatever the answers do, and give up after 30 s. Each read
 * has the page's `rank`, when it was due (`at`), how long it took from then (`ms`), and what `judge(text)` gave.
 */
export async function readersOf(port, paths, { perSecond, seconds, headers, judge }) {
  const agent = new Agent({ keepAlive: true, timeout: 3000 });
  const [choose, begun, reads] = [byPopularity(paths.length), performance.now(), []];
  const verdicts = new Map();
  /** Unpacking every answer would take more processor time than Varnish needs, so each ETag is judged once. */
  const verdictOn = ({ headers: { etag, 'content-encoding': encoding } }, chunks) => {
    if (etag && verdicts.has(etag)) return verdicts.get(etag);
    const bytes = Buffer.concat(chunks);
    verdicts.set(etag, judge((encoding ? gunzipSync(bytes) : bytes).toString()));
    return verdicts.get(etag);
  };
  const read = (rank, at) =>
    new Promise((resolve) => {
      const end = (outcome) => {
        clearTimeout(timer);
        resolve({ rank, at, ms: performance.now() - begun - at, ...outcome });
      };
      const options = { host: '127.0.0.1', port, path: paths[rank], agent };
      const outgoing = get({ ...options, headers: { ...headers, 'accept-encoding': 'gzip' } }, (response) => {
        const chunks = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', () => end({ failed: true }));
        response.on('end', () =>
          end(response.statusCode === 200 ? verdictOn(response, chunks) : { failed: true }),
        );
      }).on('error', () => end({ failed: true }));
      const timer = setTimeout(() => outgoing.destroy(), 30_000);
    });
  for (let at = 0; at < 1000 * seconds; at -= (1000 * Math.log(1 - Math.random())) / perSecond) {
    if (at > performance.now() - begun) await sleep(Math.max(4, at - performance.now() + begun));
    // While it catches up after a stall, it still has to read answers, or each read would need a new connection.
    else if (reads.length % 20 === 0) await new Promise(setImmediate);
    reads.push(read(choose(), at));
  }
  return Promise.all(reads).finally(() => agent.destroy());
}
