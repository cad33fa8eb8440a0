#!/usr/bin/env bash
# Installs real Ghost releases for the tests, the demo and the benchmarks.
# Usage: scripts/install-ghost.sh [6] [5] [apps] [cli] [a release in full, such as 6.64.0]
source "$(dirname "$0")/common.sh"

GHOST_6=6.65.0
GHOST_5=5.130.6
GHOST_cli=1.29.3
# What Ghost 6 has browsers load from a CDN.
GHOST_apps="portal@2.71.225 sodo-search@1.8.589 announcement-bar@1.1.551 comments-ui@1.6.324"

unpack() { # package, folder
  rm -rf "$2" && mkdir -p "$2"
  (cd "$2" && tar -xzf "$(npm pack --silent "$1" | tail -n 1)" --strip-components=1 && rm ./*.tgz)
}

# Ghost runs on Node 22, whichever Node runs the sidecar.
node22=$cache/node-22
if [ ! -f "$node22/.ready" ]; then
  quietly "Installing Node 22 for Ghost into $node22" unpack "node-$(node -p 'process.platform + "-" + process.arch')@22" "$node22"
  touch "$node22/.ready"
fi

install_ghost() { # folder, release
  unpack "ghost@$2" "$1"
  cd "$1"
  if [ -f pnpm-lock.yaml ]; then install_with_pnpm; else install_with_npm; fi
}

install_with_pnpm() {
  # Ghost names the pnpm that its lock file needs, followed by a checksum that npm does not take.
  npm install --silent --prefix "$cache/pnpm" "$(node -p 'require("./package.json").packageManager?.split("+")[0] ?? "pnpm"')"
  PATH=$node22/bin:$cache/pnpm/node_modules/.bin:$PATH npm_config_nodedir=$node22 \
    pnpm install --prod --frozen-lockfile
}

install_with_npm() {
  # One development dependency is a git URL, which npm resolves even with --omit=dev.
  npm pkg delete devDependencies scripts
  rm -f yarn.lock
  npm install --omit=dev --legacy-peer-deps --ignore-scripts --no-audit --no-fund
  cd node_modules/sqlite3
  PATH=$node22/bin:$PATH JOBS=max npm_config_nodedir=$node22 \
    npx --no-install node-gyp rebuild --nodedir="$node22"
}

install_apps() {
  for app in $GHOST_apps; do unpack "@tryghost/$app" "$1/${app%@*}"; done
}

install_cli() {
  rm -rf "$1"
  npm install --prefix "$1" --ignore-scripts --no-audit --no-fund "ghost-cli@$GHOST_cli"
}

for part in "$@"; do
  case $part in
    apps) installer=install_apps version=$GHOST_apps ;;
    cli) installer=install_cli version=$GHOST_cli ;;
    6) installer=install_ghost version=$GHOST_6 ;;
    5) installer=install_ghost version=$GHOST_5 ;;
    *) installer=install_ghost version=$part ;;
  esac
  folder=$cache/ghost-$part
  if [ "$(cat "$folder/.ready" 2>/dev/null)" = "$version" ]; then continue; fi
  quietly "Installing Ghost $version into $folder (up to a few minutes, once)" "$installer" "$folder" "$version"
  echo "$version" >"$folder/.ready"
done
