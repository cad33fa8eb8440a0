# default.vcl for containers at fixed addresses. Copies of earlier Compose files load it.
vcl 4.1;

include "ghost/ghost.vcl";
include "ghost/links.vcl";
include "ghost/xkey.vcl";
include "ghost/single-site.vcl";

backend ghost { .host = "172.29.68.10"; .port = "2368"; .max_connections = 2500; }
backend ghost_sidecar { .host = "172.29.68.13"; .port = "3000"; }
backend ghost_links {
    .host = "172.29.68.13";
    .port = "3001";
    .probe = ghost_links_probe;
    .connect_timeout = 0.5s;
    .first_byte_timeout = 4s;
    .between_bytes_timeout = 2s;
}

acl ghost_purgers { "172.29.68.13"; }

sub vcl_init {
    if (std.getenv("VARNISH_PURGE_TOKEN") !~ ".") {
        return (fail("Set VARNISH_PURGE_TOKEN"));
    }
}
