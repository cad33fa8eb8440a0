import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cleanup';

/**
 * The server has no network, so each release is there already, built. These two stand in for the commands that
 * would fetch and build one. The test's own certificate authority has to be handed through sudo.
 */
const PRELUDE = `cd /home/owner/clone
git() {
  case $1 in
    clone) cd "$(mktemp -d)" && ln -s /home/owner/clone "$3" ;;
    checkout) cd "/home/owner/$2" ;;
    *) return 1 ;;
  esac
}
npm() { [ "$*" = ci ] && [ -f dist/cli/main.js ]; }
sudo() { command sudo --preserve-env=NODE_EXTRA_CA_CERTS "$@"; }`;

/** Runs the first block of commands under a heading of the manual, with a yes to install's question. Gives the output. */
export function followManual(server, page, heading) {
  const [, section] = readFileSync(join(ROOT, page), 'utf8').split(`\n${heading}\n`);
  const [, commands] = /```sh\n([^]*?)```/.exec(section);
  const filledIn = commands.replace('<this repository>', 'origin').replace(/ install .*/, '$& --yes');
  return server.ok(`${PRELUDE}\n${filledIn}`);
}
