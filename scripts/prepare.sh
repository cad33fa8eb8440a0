# Sourced by scripts/demo, scripts/test and scripts/bench. Each step is skipped once it is done.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH=$PATH:/usr/sbin:/sbin

apt_install() {
  local missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "Not Debian: make sure that the equivalents of these are installed: ${missing[*]}" >&2
    return 0
  fi
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Arguments: the major versions of Ghost that are needed.
prepare() {
  apt_install ca-certificates g++ make python3 varnish varnish-modules
  command -v npm >/dev/null || apt_install nodejs npm
  scripts/install-ghost.sh
  # Debian 12 has Node 18, which is enough to fetch the Node 22 that Ghost runs on.
  if [ "$(node -p 'parseInt(process.versions.node)')" -lt 20 ]; then
    PATH=${GHOST_SIDECAR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ghost-sidecar}/node-22/bin:$PATH
  fi
  scripts/install-ghost.sh "$@"
  [ node_modules/.package-lock.json -nt package-lock.json ] || npm ci --ignore-scripts
  npm run --silent build
}
