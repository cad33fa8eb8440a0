import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerOptions } from 'node:http';
import type { Socket } from 'node:net';

const DRAIN_MS = 3000;
const MAX_CONNECTIONS = 800;

export interface Listening {
  /** Stops listening, and gives the requests in flight a moment to finish. */
  close(): Promise<void>;
}

/** `setting` is the name of the setting that gave the port. */
export async function listen(
  handler: RequestListener,
  host: string,
  port: number,
  setting: string,
  { maxConnections = MAX_CONNECTIONS, ...options }: ServerOptions & { maxConnections?: number } = {},
): Promise<Listening> {
  // Longer than Varnish keeps an idle connection: it does not retry a POST on one that closes under it.
  const server = createServer({ ...options, keepAliveTimeout: 75_000 }, handler);
  boundConnections(server, maxConnections);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const why = code === 'EADDRINUSE' ? 'another program has the port' : code;
    throw new Error(`Cannot listen on ${host}:${port}: ${why}. Check HOST and ${setting}.`, { cause });
  }
  return {
    async close() {
      const sweep = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await new Promise((resolve) => server.close(resolve));
      clearInterval(sweep);
      clearTimeout(deadline);
    },
  };
}

/** Each connection costs memory. Refusing new ones would keep Ghost out, so the one that began a request longest ago goes. */
function boundConnections(server: Server, most: number): void {
  const open = new Set<Socket>();
  server.on('connection', (socket) => {
    open.add(socket.once('close', () => open.delete(socket)));
    const [oldest] = open;
    if (oldest && open.size > most) open.delete(oldest.destroy());
  });
  server.on('request', ({ socket }) => open.delete(socket) && open.add(socket));
}
