// What the image and the Compose files tell the program of the place where it runs. These are no settings.

/** The Dockerfile sets this variable. */
export function isInContainer(): boolean {
  return process.env.SIDECAR_IN_CONTAINER === 'true';
}

/** The server's name in Compose. "docker compose run" gives a command a container of its own, with no server in it. */
export function serviceHost(): string | undefined {
  return process.env.SIDECAR_HOST || undefined;
}

/** Where a browser outside the containers finds the server, if Compose publishes its port. */
export function publishedUrl(): string | undefined {
  const port = process.env.SIDECAR_PORT;
  return port ? `http://127.0.0.1:${port}` : undefined;
}
