#!/usr/bin/env bash
# Unpacks other releases of Varnish for the tests, from the Debian mirror that this machine uses.
# Nothing is installed and no root is needed. Each release gets <cache>/varnish-<name>/varnishd.
source "$(dirname "$0")/common.sh"

# name, Debian suite, program, packages
unpack_release() {
  local folder=$cache/varnish-$1 suite=$2 program=$3 triplet root
  shift 3
  root=$folder/root
  rm -rf "$folder" && mkdir -p "$folder"/{lists/partial,cache,debs} && cd "$folder/debs"
  # This machine's keyring may be older than the suite, which is then trusted as the mirror is.
  echo "deb [trusted=yes] $(debian_mirror) $suite main" >"$folder/sources.list"
  local apt=(apt-get -q -o "Dir::Etc::SourceList=$folder/sources.list" -o Dir::Etc::SourceParts=/dev/null
    -o "Dir::State::Lists=$folder/lists" -o "Dir::Cache=$folder/cache" -o Dir::State::Status=/dev/null
    -o Acquire::Languages=none -o Acquire::Check-Valid-Until=false -o "APT::Sandbox::User=$(id -un)")
  "${apt[@]}" update
  "${apt[@]}" download "${@/%//$suite}"
  for deb in ./*.deb; do dpkg -x "$deb" "$root"; done
  cd "$folder" && rm -rf debs lists cache

  triplet=$(gcc -print-multiarch)
  local libraries=$root/usr/lib/$triplet:$root/lib/$triplet loader vmods
  # A newer suite's program needs that suite's C library, which the compiler must not see.
  loader=$(find "$root" -name 'ld-linux*' -type f | head -n 1)
  vmods=$(dirname "$(find "$root" -name libvmod_std.so)"):$(dirname "$(find "$root" -name libvmod_xkey.so)")
  if [ -n "$loader" ]; then loader="'$loader' --library-path '$libraries'"; else loader="env LD_LIBRARY_PATH='$libraries'"; fi
  cat >varnishd <<END
#!/bin/sh
exec $loader '$root/usr/sbin/$program' "\$@" -p 'vmod_path=$vmods' -p 'cc_command=exec gcc -w -fpic -shared -pthread -o %o %s'
END
  chmod +x varnishd
}

release() {
  [ -x "$cache/varnish-$1/varnishd" ] || quietly "Unpacking Varnish $1 into $cache/varnish-$1" unpack_release "$@"
}

release 6.5 bullseye varnishd varnish libvarnishapi2 varnish-modules libpcre3 libjemalloc2
release 7.7 trixie varnishd varnish libvarnishapi3 varnish-modules libc6 libpcre2-8-0 libjemalloc2
release vinyl-9 forky vinyld vinyl-cache libvinylapi3 libvmod-modules libc6 libpcre2-8-0 libjemalloc2
