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

# Arguments: a folder, a Debian suite, then packages. Unpacks them, and all that they need, into <folder>/root.
# With ONLY_THESE set, it leaves out what they need.
unpack_debian() {
  local folder=$1 suite=$2 deb
  shift 2
  rm -rf "$folder" && mkdir -p "$folder"/{lists/partial,cache/archives/partial}
  # This machine's keyring may be older than the suite, which is then trusted as the mirror is.
  echo "deb [trusted=yes] $(debian_mirror) $suite main" >"$folder/sources.list"
  local apt=(apt-get -q -o "Dir::Etc::SourceList=$folder/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder/cache" -o Dir::State::Status=/dev/null
    -o Acquire::Languages=none -o Acquire::Check-Valid-Until=false -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1)
  "${apt[@]}" update
  if [ -n "${ONLY_THESE:-}" ]; then
    (cd "$folder/cache/archives" && "${apt[@]}" download "${@/%//$suite}")
  else
    "${apt[@]}" install -y --download-only --no-install-recommends "$@"
  fi
  for deb in "$folder"/cache/archives/*.deb; do dpkg -x "$deb" "$folder/root"; done
  rm -rf "$folder"/{lists,cache}
}

# The words that start a program unpacked under this root. A newer suite's program needs that suite's
# C library, which nothing that it runs in turn may see.
loader_in() {
  local triplet loader
  triplet=$(gcc -print-multiarch)
  loader=$(find "$1" -name 'ld-linux*' -type f | head -n 1)
  local libraries=$1/usr/lib/$triplet:$1/lib/$triplet
  if [ -n "$loader" ]; then echo "'$loader' --library-path '$libraries'"; else echo "env LD_LIBRARY_PATH='$libraries'"; fi
}
