import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cleanup';
import { BLOG } from './installed';

/**
 * The server has no network, so each release is there already, built. `git` and `npm` stand in for the commands
 * that would fetch, build and unpack one. The test's own certificate authority has to be handed through sudo.
 */
const PRELUDE = `cd /home/owner/clone
git() {
  case $1 in
    clone) cd "$(mktemp -d)" && ln -s /home/owner/clone "$3" ;;
    checkout) cd "/home/owner/$2" ;;
    *) return 1 ;;
  esac
}
npm() {
  case $* in
    ci) [ -f dist/cli/main.js ] ;;
    'pack --silent') tar -cf package.tgz package.json dist varnish systemd && echo package.tgz ;;
    'install --global ./package.tgz')
      folder=/usr/local/lib/ghost-sidecar
      mkdir -p $folder
      rm -rf $folder/dist
      tar -xf package.tgz -C $folder
      [ -d $folder/node_modules ] || cp -r node_modules $folder/
      chmod +x $folder/dist/cli/main.js
      ln -sf $folder/dist/cli/main.js /usr/local/bin/ghost-sidecar ;;
    *) return 1 ;;
  esac
}
sudo() {
  if [ "$1" = npm ]; then "$@"; else command sudo --preserve-env=NODE_EXTRA_CA_CERTS "$@"; fi
}`;

/**
 * Runs the first block of commands under a heading of the manual, with a yes to install's question, and gives
 * the output. `release` names an earlier commit to check out first.
 */
export function followManual(server, page, heading, release = undefined) {
  const [, section] = readFileSync(join(ROOT, page), 'utf8').split(`\n${heading}\n`);
  const [, commands] = /```sh\n([^]*?)```/.exec(section);
  const filledIn = commands
    .replace('<this repository>', 'origin')
    .replace(/main\.js install .*/, '$& --yes')
    .replace('https://example.com', `https://${BLOG.host}`)
    .replace('paste-the-key-here', server.key)
    .replace(':2368', `:${BLOG.port}`);
  const checkout = release ? `git checkout ${release}` : '';
  return server.ok([PRELUDE, checkout, filledIn].join('\n'));
}
