# Hands every request to the subroutines, for a Varnish that serves one Ghost and nothing else.

sub vcl_recv {
    set req.backend_hint = ghost_sidecar;
    call ghost_recv_webhook;
    set req.backend_hint = ghost;
    # Every host is a name of the one site, so one purge covers them all.
    if (!req.http.Ghost-Site) {
        set req.http.Ghost-Site = "_";
    }
    call ghost_recv;
}

sub vcl_hash { call ghost_hash; }
sub vcl_backend_fetch { call ghost_backend_fetch; call ghost_links_fetch; }
sub vcl_backend_response { call ghost_backend_response; }
sub vcl_backend_error { call ghost_backend_error; }
sub vcl_deliver { call ghost_deliver; }
sub vcl_synth { call ghost_synth; }
