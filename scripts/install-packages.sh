#!/usr/bin/env bash
# Installs Debian packages, and leaves every service that they bring stopped and disabled. Needs root.
# Usage: scripts/install-packages.sh PACKAGE...
set -euo pipefail
# Tests point this at a folder of their own.
root=${INSTALL_PACKAGES_ROOT:-}
policy=$root/usr/sbin/policy-rc.d
mark='# ghost-sidecar: start no service'

boot_links() { find "$root/etc/systemd/system" "$root"/etc/rc[2-5].d -type l \( -path '*.wants/*' -o -name 'S[0-9]*' \) 2>/dev/null | sort || true; }
before=$(boot_links)

restore() {
  comm -13 <(echo "$before") <(boot_links) | xargs -r -d '\n' rm -f
  rm -f "$policy"
  if [ -e "$policy.kept" ] || [ -L "$policy.kept" ]; then mv "$policy.kept" "$policy"; fi
}

# Debian's packages ask this program before they start a service, and 101 means no.
if [ -e "$policy" ] && ! grep -qF "$mark" "$policy"; then mv "$policy" "$policy.kept"; fi
trap restore EXIT
trap 'exit 130' INT TERM HUP
printf '#!/bin/sh\n%s\nexit 101\n' "$mark" >"$policy"
chmod +x "$policy"

apt-get update -q
DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 apt-get install -y -q --no-install-recommends "$@"
