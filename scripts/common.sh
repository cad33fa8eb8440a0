# Sourced by the other scripts.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH=$PATH:/usr/sbin:/sbin
cache=${GHOST_SIDECAR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ghost-sidecar}
mkdir -p "$cache"

# Arguments: what to announce, then a command. Shows that it is alive, and its output only if it fails.
quietly() {
  local what=$1 log started=$SECONDS status=0 ticker
  shift
  log=$(mktemp "$cache/step-XXXXXX.log")
  echo "$what"
  (
    while sleep 1 >/dev/null 2>&1 && kill -0 $$ 2>/dev/null; do
      (((SECONDS - started) % 10)) || echo "  $((SECONDS - started)) s: $(tail -n 1 "$log" | tr -cd '[:print:]' | cut -c 1-90)"
    done
  ) &
  ticker=$!
  set +e
  (set -e; "$@") >"$log" 2>&1
  status=$?
  kill "$ticker"
  wait "$ticker" 2>/dev/null
  set -e
  [ $status -ne 0 ] || { rm "$log"; return 0; }
  tail -n 30 "$log" >&2
  echo "That failed. The whole log is $log" >&2
  exit 1
}

# The Debian mirror that this machine uses. Another distribution has none, and must name one.
debian_mirror() {
  local mirror=${DEBIAN_MIRROR:-}
  [ -n "$mirror" ] || mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | grep -E '/debian/?$' | head -n 1) || true
  [ -n "$mirror" ] || { echo "This machine uses no Debian mirror. Set DEBIAN_MIRROR to the address of one." >&2; return 1; }
  echo "$mirror"
}
