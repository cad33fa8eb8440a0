#!/usr/bin/env bash
# Makes the Debian in <cache>/debian, which test-install boots and test-containers builds images from. Needs root.
source "$(dirname "$0")/common.sh"

packages=systemd,systemd-sysv,nginx-light,varnish,varnish-modules,curl,iproute2,sudo,procps,openssl,ca-certificates,needrestart
make_root() {
  # Ghost's modules were compiled here, so the C library must be no older than this machine's.
  local suite
  suite=$(. /etc/os-release && [ "$ID" = debian ] && echo "$VERSION_CODENAME" || echo trixie)
  rm -rf "$1"
  debootstrap --variant=minbase --include="$packages" "$suite" "$1" "$(debian_mirror)"
  echo "$packages" >"$1/.ready"
}
[ "$(cat "$cache/debian/.ready" 2>/dev/null)" = "$packages" ] ||
  quietly "Making a Debian in $cache/debian (a few minutes, once)" make_root "$cache/debian"
