# Sourced by make-images.sh. Builds a stand-in for each official image, under its tag, with the real program
# and with that image's user, paths and variables. One is built again only when its recipe or its sources change.
scripts/install-ghost.sh 6
scripts/install-varnish.sh
scripts/install-debian.sh

entry_points=test/containers/entry-points
base=localhost/stand-in-base

# Arguments: the tag, the image to start from, a function that fills $root and configures $container,
# then the files whose change outdates the image.
stand_in() {
  local tag=$1 from=$2 recipe=$3 stamp
  shift 3
  stamp=$({ declare -f "$recipe"; stamp_of "$from"; cat "$@" </dev/null; } | sha256sum | cut -c 1-16)
  [ "$(stamp_of "$tag")" = "$stamp" ] || quietly "Building the stand-in $tag" build "$tag" "$from" "$recipe" "$stamp"
}

stamp_of() { podman image inspect --format '{{.Labels.stamp}}' "$1" 2>/dev/null || true; }

build() {
  local tag=$1 from=$2 recipe=$3 stamp=$4 container root
  container=$(buildah from --pull-never "$from")
  root=$(buildah mount "$container")
  "$recipe"
  buildah config --label "stamp=$stamp" "$container"
  buildah commit --rm "$container" "$tag"
}

# Arguments: a command's name, a folder in /opt with unpacked packages, and the program's path there with any arguments.
add_command() {
  local loader
  loader=$(loader_in "$root/opt/$2")
  printf '#!/bin/sh\nexec %s /opt/%s/%s "$@"\n' "${loader//"$root"/}" "$2" "$3" >"$root/usr/local/bin/$1"
  chmod +x "$root/usr/local/bin/$1"
}

add_entry_point() {
  install -m 755 "$entry_points/$1" "$root/usr/local/bin/entry-point"
  buildah config --entrypoint '["entry-point"]' --cmd "$2" "$container"
}

base_recipe() {
  tar -C "$cache/debian" -c --exclude=./var/cache/apt --exclude=./var/lib/apt --exclude=./usr/share/{doc,locale,man} \
    --exclude='./dev/*' . | tar -C "$root" -x
  chmod 755 "$root"
  buildah config --env PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin "$container"
}

node_recipe() {
  cp "$cache/node-22/bin/node" "$root/usr/local/bin/"
  mkdir -p "$root/usr/local/lib/node_modules" "$root/usr/local/etc"
  cp -rL "$(dirname "$(realpath "$(command -v npm)")")/.." "$root/usr/local/lib/node_modules/npm"
  ln -s ../lib/node_modules/npm/bin/npm-cli.js "$root/usr/local/bin/npm"
  # npm in the image uses this machine's registry, and trusts what this machine trusts.
  cat /etc/ssl/certs/ca-certificates.crt "${NODE_EXTRA_CA_CERTS:-/dev/null}" >"$root/usr/local/etc/npm-ca.pem"
  printf 'registry=%s\ncafile=/usr/local/etc/npm-ca.pem\nupdate-notifier=false\n' "$(npm config get registry)" >"$root/usr/local/etc/npmrc"
  chroot "$root" useradd --uid 1000 --create-home node
}

ghost_recipe() {
  mkdir -p "$root/var/lib/ghost/content"
  cp -a "$cache/ghost-6" "$root/var/lib/ghost/current"
  buildah config --env NODE_ENV=production --env server__host=0.0.0.0 --env paths__contentPath=/var/lib/ghost/content \
    --workingdir /var/lib/ghost/current --volume /var/lib/ghost/content "$container"
  add_entry_point ghost 'node index.js'
}

mysql_recipe() {
  [ -d "$folder/mysql/root" ] || unpack_debian "$folder/mysql" sid mysql-server-core mysql-client-core
  cp -a "$folder/mysql/root" "$root/opt/mysql"
  add_command mysqld mysql 'usr/sbin/mysqld --no-defaults --basedir=/opt/mysql/usr'
  add_command mysqladmin mysql usr/bin/mysqladmin
  chroot "$root" useradd --uid 999 mysql
  buildah config --volume /var/lib/mysql "$container"
  add_entry_point mysql mysqld
}

varnish_recipe() {
  local vmods
  cp -a "$cache/varnish-vinyl-9/root" "$root/opt/vinyl"
  vmods=$(dirname "$(find "$root/opt/vinyl" -name libvmod_xkey.so)")
  # The compiler here is older than the one that Vinyl was built with, and lacks some of its options.
  add_command varnishd vinyl "usr/sbin/vinyld -n /var/lib/varnish/varnishd -p vmod_path=${vmods#"$root"} -p 'cc_command=exec gcc -w -fpic -shared -pthread -o %o %s'"
  add_command varnishadm vinyl 'usr/bin/vinyladm -n /var/lib/varnish/varnishd'
  install -d -m 1777 "$root/var/lib/varnish/varnishd"
  buildah config --user varnish --workingdir /etc/varnish "$container"
}

caddy_recipe() {
  [ -d "$folder/caddy/root" ] || ONLY_THESE=1 unpack_debian "$folder/caddy" forky caddy libc6
  cp -a "$folder/caddy/root" "$root/opt/caddy"
  add_command caddy caddy usr/bin/caddy
  buildah config --env XDG_DATA_HOME=/data --env XDG_CONFIG_HOME=/config \
    --cmd 'caddy run --config /etc/caddy/Caddyfile --adapter caddyfile' "$container"
}

stand_in "$base" scratch base_recipe "$cache/debian/.ready"
stand_in "localhost/$node" "$base" node_recipe
stand_in "localhost/$ghost" "localhost/$node" ghost_recipe "$cache/ghost-6/.ready" "$entry_points/ghost"
stand_in "localhost/$mysql" "$base" mysql_recipe "$entry_points/mysql"
stand_in "localhost/$varnish" "$base" varnish_recipe
stand_in "localhost/$caddy" "$base" caddy_recipe
podman tag "localhost/$varnish" "localhost/$earlier_varnish"
