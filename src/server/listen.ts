import { once } from 'node:events';
import { createServer, type RequestListener, type Server, type ServerOptions } from 'node:http';
import type { Socket } from 'node:net';

/** How long a closing server lets the requests in flight run. */
const DRAIN_MS = 3000;
const MAX_CONNECTIONS = 800;
/** Longer than Varnish keeps an idle connection, since Varnish does not retry a POST on one that closes under it. */
const KEEP_ALIVE_MS = 75_000;

export interface Listening {
  /** Stops listening, and gives the requests in flight a moment to finish. */
  close(): Promise<void>;
}

interface Address {
  host: string;
  port: number;
  /** The name of the setting that gave the port, for the error message. */
  portSetting: string;
}

/** Opens an HTTP server with a bounded number of connections. */
export async function listen(
  handler: RequestListener,
  { host, port, portSetting }: Address,
  { maxConnections = MAX_CONNECTIONS, ...options }: ServerOptions & { maxConnections?: number } = {},
): Promise<Listening> {
  const server = createServer({ ...options, keepAliveTimeout: KEEP_ALIVE_MS }, handler);
  limitConnections(server, maxConnections);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const why = code === 'EADDRINUSE' ? 'another program has the port' : code;
    throw new Error(`Cannot listen on ${host}:${port}: ${why}. Check HOST and ${portSetting}.`, { cause });
  }
  return { close: () => drainAndClose(server) };
}

async function drainAndClose(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}

/**
 * Each connection costs memory. Refusing new ones would keep Ghost's webhooks out, so the least
 * recently used connection is closed instead.
 */
function limitConnections(server: Server, maxConnections: number): void {
  // A Set keeps the order of insertion, so its first socket is the least recently used.
  const open = new Set<Socket>();
  server.on('connection', (socket) => {
    open.add(socket);
    socket.once('close', () => open.delete(socket));
    const [oldest] = open;
    if (oldest && open.size > maxConnections) {
      oldest.destroy();
      open.delete(oldest);
    }
  });
  server.on('request', ({ socket }) => {
    const wasOpen = open.delete(socket);
    if (wasOpen) open.add(socket);
  });
}
