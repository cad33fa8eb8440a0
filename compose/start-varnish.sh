#!/bin/sh
# Starts varnishd with site.vcl and the arguments given, in Varnish's container.
#
# Varnish looks a backend's name up only when it compiles the VCL, and a container that starts again may
# get another address. So this looks the names up each second, and loads the VCL again when an address
# has changed. The cache keeps its pages.
set -eu

template=$(dirname "$0")/site.vcl
vcl=/tmp/site.vcl
# Stands for a container that has not been seen yet. Its ports are closed here, so a fetch fails at once.
nowhere=127.0.0.1

# Arguments: a service, and the address to give if it has none, as while it is stopped.
address_of() {
  # The closing dot keeps the resolver from trying the name in the host's search domains.
  found=$(RES_OPTIONS='timeout:1 attempts:1' getent ahostsv4 "$1." | sed -n '1s/ .*//p')
  echo "${found:-$2}"
}

# Arguments: Ghost's address, and the sidecar's.
write_vcl() {
  sed -e "s/\.host = \"ghost\"/.host = \"$1\"/" -e "s/\.host = \"sidecar\"/.host = \"$2\"/" "$template" >"$vcl"
}

follow_addresses() {
  active=boot
  loads=0
  while sleep 1; do
    new_ghost=$(address_of ghost "$ghost")
    new_sidecar=$(address_of sidecar "$sidecar")
    if [ "$new_ghost $new_sidecar" = "$ghost $sidecar" ]; then continue; fi

    loads=$((loads + 1))
    write_vcl "$new_ghost" "$new_sidecar"
    # This fails while varnishd is starting. The addresses then still differ at the next round.
    varnishadm -t 60 vcl.load "site_$loads" "$vcl" || continue
    varnishadm vcl.use "site_$loads" >/dev/null || continue
    varnishadm vcl.discard "$active" >/dev/null || true
    active=site_$loads
    ghost=$new_ghost
    sidecar=$new_sidecar
    echo "Ghost is at $ghost, and the sidecar at $sidecar."
  done
}

ghost=$(address_of ghost "$nowhere")
sidecar=$(address_of sidecar "$nowhere")
write_vcl "$ghost" "$sidecar"
follow_addresses &
exec varnishd -F "$@" -f "$vcl"
