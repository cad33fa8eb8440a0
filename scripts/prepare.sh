# Sourced by the scripts that need Ghost and Varnish. Each step is skipped once it is done.
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

# Installs what every script needs, and the packages given.
need_packages() {
  local wanted=(ca-certificates g++ make python3 varnish varnish-modules "$@") missing=() as_root=()
  command -v npm >/dev/null || wanted+=(nodejs npm)
  for package in "${wanted[@]}"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if ! command -v apt-get >/dev/null; then
    echo "Not Debian: make sure that the equivalents of these are installed: ${missing[*]}" >&2
    return 0
  fi
  echo "These Debian packages will be installed, with what they depend on: ${missing[*]}"
  echo "No service is started or enabled."
  if [ "$(id -u)" != 0 ]; then
    echo "That needs sudo. Ctrl-C stops here."
    as_root=(sudo)
    sudo true
  fi
  quietly "Installing the packages" "${as_root[@]}" scripts/install-packages.sh "${missing[@]}"
}

# Arguments: what scripts/install-ghost.sh is to install.
prepare() {
  scripts/install-ghost.sh
  # Debian 12 has Node 18, which is enough to fetch the Node 22 that Ghost runs on.
  if [ "$(node -p 'parseInt(process.versions.node)')" -lt 20 ]; then PATH=$cache/node-22/bin:$PATH; fi
  scripts/install-ghost.sh "$@"
  [ node_modules/.package-lock.json -nt package-lock.json ] || quietly "Installing the npm packages" npm ci --ignore-scripts
  npm run --silent build
}
