#!/usr/bin/env bash
# Pulls the images that the stacks name, or builds stand-ins for them. Then builds the sidecar's image,
# so that its layers are at hand where the tests have no network.
source "$(dirname "$0")/private-run.sh"

image_of() { sed -n "s/^ *image: \($1:.*\)/\1/p" "$2"; }
node=$(sed -n 's/^FROM \(.*\) AS build/\1/p' Dockerfile)
ghost=$(image_of ghost compose.yaml)
mysql=$(image_of mysql compose.yaml)
varnish=$(image_of varnish compose.yaml)
earlier_varnish=$(image_of varnish test/fixtures/releases/c7eca2a/compose.yaml)
caddy=$(image_of caddy test/containers/official-stack/compose.yml)

pull_real_images() {
  local image id
  [ -z "${STAND_INS:-}" ] || return 1
  [ "$(podman info --format '{{len .Registries}}')" != 0 ] || return 1
  for image in "$ghost" "$node" "$mysql" "$varnish" "$earlier_varnish" "$caddy"; do
    # A stand-in under the same short name would be taken for the image.
    podman untag "localhost/$image" "localhost/$image" 2>/dev/null || true
    id=$(podman pull --quiet "$image") || return 1
    podman tag "$id" "localhost/$image"
  done
}

if pull_real_images; then
  echo "Using the real images."
else
  echo "Using STAND-INS for the images: STAND_INS is set, or podman has no registry that answers."
  source scripts/containers/stand-ins.sh
fi

# The first stage gets a tag too, or its layers would be pruned with those of earlier runs.
build_sidecar() {
  podman build --network host --layers --target build --tag ghost-sidecar-first-stage .
  podman build --network host --layers --tag ghost-sidecar-last-stage .
  podman image prune --force
}
quietly "Building the sidecar's image" build_sidecar
