# Varnish for one Ghost site, on any host, at the root or in a subdirectory.
# The includes need -p vcl_path=<this folder, as an absolute path>. The manual is docs/vcl.md.
vcl 4.1;

# Varnish 6 wants each probe, backend and ACL declared above the code that uses it.
include "ghost/links-probe.vcl";

backend ghost {
    .host = "127.0.0.1";
    .port = "2368";
    # Each holds two threads, so this leaves enough for stored pages while Ghost hangs.
    # Readers get 2,000 of them at most, and the rest are for staff.
    .max_connections = 2500;
}

backend ghost_sidecar {
    .host = "127.0.0.1";
    .port = "3000";
}

# Answers when the sidecar has GHOST_ORIGIN_URL. Until then misses go straight to Ghost.
backend ghost_links {
    .host = "127.0.0.1";
    .port = "3001";
    .probe = ghost_links_probe;
    .connect_timeout = 0.5s;
    .first_byte_timeout = 4s;
    .between_bytes_timeout = 2s;
}

acl ghost_purgers {
    "127.0.0.1";
    "::1";
}

include "ghost/ghost.vcl";
include "ghost/links-fetch.vcl";
# Without the xkey module (Debian: varnish-modules), include "ghost/bans.vcl" instead.
include "ghost/xkey.vcl";

# Your own vcl_recv and the like go here, above this line.
include "ghost/single-site.vcl";
