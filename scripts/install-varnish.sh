#!/usr/bin/env bash
# Unpacks other releases of Varnish for the tests, from the Debian mirror that this machine uses.
# Nothing is installed and no root is needed. Each release gets <cache>/varnish-<name>/varnishd.
source "$(dirname "$0")/common.sh"

# name, Debian suite, program, packages
unpack_release() {
  local folder=$cache/varnish-$1 suite=$2 program=$3 root vmods
  shift 3
  ONLY_THESE=1 unpack_debian "$folder" "$suite" "$@"
  cd "$folder" && root=$folder/root
  vmods=$(dirname "$(find "$root" -name libvmod_std.so)"):$(dirname "$(find "$root" -name libvmod_xkey.so)")
  cat >varnishd <<END
#!/bin/sh
exec $(loader_in "$root") '$root/usr/sbin/$program' "\$@" -p 'vmod_path=$vmods' -p 'cc_command=exec gcc -w -fpic -shared -pthread -o %o %s'
END
  chmod +x varnishd
}

release() {
  [ -x "$cache/varnish-$1/varnishd" ] || quietly "Unpacking Varnish $1 into $cache/varnish-$1" unpack_release "$@"
}

release 6.5 bullseye varnishd varnish libvarnishapi2 varnish-modules libpcre3 libjemalloc2
release 7.7 trixie varnishd varnish libvarnishapi3 varnish-modules libc6 libpcre2-8-0 libjemalloc2
release vinyl-9 forky vinyld vinyl-cache libvinylapi3 libvmod-modules libc6 libpcre2-8-0 libjemalloc2
