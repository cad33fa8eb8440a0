// The fixes that depend on how the site is run: by Ghost-CLI, nginx and systemd, or in containers.
import { isInContainer } from './container.js';
import { INSTALL_AGAIN } from './finding.js';

const ON_A_SERVER = {
  ghostDown: `Check that it runs, with "ghost ls". If its port has moved, run ${INSTALL_AGAIN}.`,
  sidecarDown:
    'Start it with "systemctl start ghost-sidecar@<name>" or "ghost-sidecar serve", and check HOST and PORT.',
  siteMoved: `Set GHOST_URL to that and run "ghost-sidecar setup", or run ${INSTALL_AGAIN}.`,
  afterSetup: 'Next, start or restart the server, and run "ghost-sidecar doctor".',
  webhookLost:
    "Check that nginx passes to Varnish, and that the VCL's ghost_sidecar backend has the sidecar's port.",
  siteFails: 'Check that nginx passes to Varnish, with Host and X-Forwarded-Proto set, and that Ghost runs.',
  cacheBypassed: `Check that Varnish runs, and point nginx's proxy_pass at it, or run ${INSTALL_AGAIN}.`,
  otherCopy: 'Have nginx pass the Host header on, and list every node in VARNISH_URLS.',
  publicPurge:
    'In nginx, add "proxy_set_header X-Forwarded-For $remote_addr;" beside each proxy_pass to Varnish, or set VARNISH_PURGE_TOKEN (docs/vcl.md).',
  oldVcl: 'Copy varnish/ghost/ over the old folder and reload Varnish, or run "ghost-sidecar install".',
};

const IN_CONTAINERS: typeof ON_A_SERVER = {
  ghostDown: 'Start it with "docker compose up -d". "docker compose logs ghost" says why it stopped.',
  sidecarDown: 'Start it with "docker compose up -d". "docker compose logs sidecar" says why it stopped.',
  siteMoved: 'Set GHOST_URL to that, and run "docker compose up -d", then "ghost-sidecar setup".',
  afterSetup: 'Next, run "docker compose exec sidecar ghost-sidecar doctor".',
  webhookLost:
    'Check that the web server passes to Varnish, and that containers can reach that address (docs/docker.md).',
  siteFails:
    'Check with "docker compose ps" that Ghost and Varnish run, and that the web server passes to Varnish.',
  cacheBypassed:
    'Check with "docker compose ps" that Ghost and Varnish run, and point the web server at Varnish (docs/docker.md).',
  otherCopy: 'Have the web server pass the Host header on.',
  publicPurge: 'Have the web server send X-Forwarded-For to Varnish, as Caddy does unless it is told not to.',
  oldVcl: 'Run "docker compose restart varnish".',
};

export const ADVICE = isInContainer() ? IN_CONTAINERS : ON_A_SERVER;
