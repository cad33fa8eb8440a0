#!/usr/bin/env bash
# Makes this network namespace a server with a public address, a name and a certificate, and runs the tests on it.
source "$(dirname "$0")/private-run.sh"
here=/run/ghost-sidecar

# An address that is reserved for examples. Nothing leads out of this namespace.
ip link set lo up
ip address add 192.0.2.1/32 dev lo
printf '127.0.0.1 localhost\n192.0.2.1 blog.internal admin.blog.internal\n' >"$here/hosts"
mount --bind "$here/hosts" /etc/hosts
echo 'nameserver 127.0.0.1' >"$here/resolv.conf"
mount --bind "$here/resolv.conf" /etc/resolv.conf

# Every container gets the certificate in /run/certificate, and Node trusts it there.
mkdir /run/certificate
openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=blog.internal \
  -addext subjectAltName=DNS:blog.internal,DNS:admin.blog.internal \
  -keyout /run/certificate/key.pem -out /run/certificate/site.pem 2>/dev/null
export NODE_EXTRA_CA_CERTS=/run/certificate/site.pem
mkdir "$here/etc"
cp -r /etc/containers/. "$here/etc"
echo /run/certificate:/run/certificate >"$here/etc/mounts.conf"
mount --bind "$here/etc" /etc/containers
sed -e "/^\[containers\]/a env = [\"NODE_EXTRA_CA_CERTS=$NODE_EXTRA_CA_CERTS\"]" "$CONTAINERS_CONF" >"$here/containers.conf"
export CONTAINERS_CONF=$here/containers.conf

# A bridge takes the lowest MAC address of its ports unless it is given one, which this podman fails to do.
# The gateway's address would then change as containers come and go, and cut the others off from DNS for a while.
gateway_mac=02:00:00:00:00:01
ip -oneline monitor link | while read -r _; do
  for bridge in $(ip -brief link show type bridge | grep -v "$gateway_mac" | cut -d ' ' -f 1); do
    ip link set "$bridge" address "$gateway_mac" || true
  done
done &

# "docker compose up" builds no image that exists, so one from an earlier run would stand in for today's code.
podman images --format '{{.Repository}}' | sed -n '/-sidecar$/p' | xargs -r podman rmi --force >/dev/null

podman system service --time 0 "unix://$here/podman.sock" 2>"$here/podman.log" &
until [ -S "$here/podman.sock" ]; do sleep 0.2; done

# podman leaves health checks to systemd's timers, and there is no systemd here.
while sleep 3; do
  podman ps --quiet --filter health=starting --filter health=unhealthy | xargs -r -n 1 podman healthcheck run || true
done >/dev/null 2>&1 &

trap 'podman rm --all --force --time 0 >/dev/null' EXIT
TIER=containers npx jest --runInBand --verbose "$@"
