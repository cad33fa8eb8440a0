# Takes a PURGE with no "Connection: keep-alive", such as curl's: see ghost_demand_proof in purge.vcl.
# Include this above single-site.vcl or your own vcl_recv, and only if every proxy before Varnish sets
# X-Forwarded-For or X-Forwarded-Proto. "ghost-sidecar install" includes it, having checked that nginx sets both.

sub vcl_recv {
    if (req.method == "PURGE" && !req.http.X-Forwarded-Proto) {
        set req.http.Connection = "keep-alive";
    }
}
