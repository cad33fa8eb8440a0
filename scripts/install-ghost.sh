#!/usr/bin/env bash
# Installs real Ghost releases for the tests, the demo and the benchmarks.
# Usage: scripts/install-ghost.sh [6] [5]
set -euo pipefail

GHOST_6=6.65.0
GHOST_5=5.130.6
cache=${GHOST_SIDECAR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ghost-sidecar}
mkdir -p "$cache"

unpack() { # package, folder
  rm -rf "$2" && mkdir -p "$2"
  (cd "$2" && tar -xzf "$(npm pack --silent "$1" | tail -n 1)" --strip-components=1 && rm ./*.tgz)
}

# Both Ghost releases run on Node 22, whichever Node runs the sidecar.
node22=$cache/node-22
if [ ! -f "$node22/.ready" ]; then
  unpack "node-$(node -p 'process.platform + "-" + process.arch')@22" "$node22"
  touch "$node22/.ready"
fi

install_6() {
  unpack "ghost@$GHOST_6" "$1"
  npm install --silent --prefix "$cache/pnpm" pnpm@12.4.2
  cd "$1"
  PATH=$node22/bin:$cache/pnpm/node_modules/.bin:$PATH npm_config_nodedir=$node22 \
    pnpm install --prod --frozen-lockfile
}

install_5() {
  unpack "ghost@$GHOST_5" "$1"
  cd "$1"
  # One development dependency is a git URL, which npm resolves even with --omit=dev.
  npm pkg delete devDependencies scripts
  rm -f yarn.lock
  npm install --omit=dev --legacy-peer-deps --ignore-scripts --no-audit --no-fund
  cd node_modules/sqlite3
  PATH=$node22/bin:$PATH JOBS=max npm_config_nodedir=$node22 \
    npx --no-install node-gyp rebuild --nodedir="$node22"
}

for major in "$@"; do
  version_name=GHOST_$major
  folder=$cache/ghost-$major
  if [ "$(cat "$folder/.ready" 2>/dev/null)" = "${!version_name}" ]; then continue; fi
  echo "Installing Ghost ${!version_name} into $folder (a few minutes, once)"
  log=$cache/ghost-$major.log
  set +e
  (set -e; "install_$major" "$folder") >"$log" 2>&1
  status=$?
  set -e
  if [ $status -ne 0 ]; then
    tail -n 30 "$log"
    echo "Installing Ghost $major failed. The whole log is $log" >&2
    exit 1
  fi
  echo "${!version_name}" >"$folder/.ready"
done
