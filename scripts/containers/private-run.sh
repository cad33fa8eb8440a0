# Sourced by the scripts that scripts/test-containers starts in namespaces of their own.
source "$(dirname "${BASH_SOURCE[0]}")/../common.sh"
[ $$ = 1 ] || { echo "Run scripts/test-containers instead." >&2; exit 1; }
folder=$cache/containers

# /etc/resolv.conf may be a link into /run.
resolvers=$(cat /etc/resolv.conf)
resolvers_file=$(realpath /etc/resolv.conf)
mount -t tmpfs -o mode=755 tmpfs /run
mount -t tmpfs tmpfs /dev/shm
if [ ! -e "$resolvers_file" ]; then
  mkdir -p "$(dirname "$resolvers_file")"
  echo "$resolvers" >"$resolvers_file"
fi

# podman's database of containers and volumes, so that each run begins with none.
mkdir -p "$folder/storage/libpod"
mount -t tmpfs tmpfs "$folder/storage/libpod"

mkdir -p /run/ghost-sidecar/networks
cp /etc/hosts /run/ghost-sidecar/hosts
# The containers of a run that was interrupted.
podman ps --all --external --quiet | xargs -r podman rm --force >/dev/null
