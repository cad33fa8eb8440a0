# One Varnish for Ghost and another application. Ghost has blog.example.com,
# and /blog/ on any other host; the application has the rest.
vcl 4.1;

backend app { .host = "127.0.0.1"; .port = "8080"; }
backend ghost { .host = "127.0.0.1"; .port = "2368"; .max_connections = 2500; }
backend ghost_sidecar { .host = "127.0.0.1"; .port = "3000"; }

acl ghost_purgers { "127.0.0.1"; "::1"; }

include "ghost/ghost.vcl";
include "ghost/xkey.vcl";

sub vcl_recv {
    if (req.url ~ "(?i)^/+(phpmyadmin|server-status)") {
        return (synth(403));
    }
    if (req.http.Host ~ "(?i)^blog\.example\.com(:\d+)?$" || req.url ~ "^/blog(/|\?|$)") {
        set req.backend_hint = ghost_sidecar;
        call ghost_recv_webhook;
        set req.backend_hint = ghost;
        call ghost_recv;
    }

    # The application would read "/%70hpmyadmin" and "/x/../phpmyadmin" as the path above.
    if (req.url ~ "(?i)^/+[^/?]*%[2-7]|^[^?]*/(\.|%2e){1,2}(/|%2f)") {
        return (synth(400));
    }
    if (req.method == "PURGE") {
        return (synth(405));
    }
    set req.backend_hint = app;
}

# Each of these acts on Ghost's requests only.
sub vcl_hash { call ghost_hash; }
sub vcl_backend_fetch { call ghost_backend_fetch; }
sub vcl_backend_response { call ghost_backend_response; }
sub vcl_backend_error { call ghost_backend_error; }
sub vcl_deliver { call ghost_deliver; }
sub vcl_synth { call ghost_synth; }
