# The VCL of both Compose files. start-varnish.sh puts each container's address in place of its name.
vcl 4.1;

include "ghost/stores.vcl";
include "ghost/ghost.vcl";
include "ghost/links.vcl";
include "ghost/xkey.vcl";
include "ghost/single-site.vcl";

backend ghost { .host = "ghost"; .port = "2368"; .max_connections = 2500; }
backend ghost_sidecar { .host = "sidecar"; .port = "3000"; }
backend ghost_links {
    .host = "sidecar";
    .port = "3001";
    .probe = ghost_links_probe;
    .connect_timeout = 0.5s;
    .first_byte_timeout = 4s;
    .between_bytes_timeout = 2s;
}

# A command may run in a container of its own, at any address. So the token decides who may purge.
acl ghost_purgers { "0.0.0.0"/0; "::"/0; }

sub vcl_init {
    if (std.getenv("VARNISH_PURGE_TOKEN") !~ ".") {
        return (fail("Set VARNISH_PURGE_TOKEN"));
    }
}
