# Include this above your own subroutines, with either xkey.vcl or bans.vcl.
import std;

include "ghost/request.vcl";
include "ghost/purge.vcl";
include "ghost/response.vcl";
include "ghost/keys.vcl";

# Runs ahead of your own vcl_recv. These headers carry state between the
# subroutines, so no client may send them.
sub vcl_recv {
    unset req.http.Ghost-Site;
    unset req.http.Ghost-Kind;
    unset req.http.Ghost-Full-Url;
    unset req.http.Ghost-Via-Links;
}
