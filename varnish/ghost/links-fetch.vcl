# Sends misses for pages through the sidecar's link-key proxy while it is healthy.
# Needs the backends "ghost" and "ghost_links".

sub ghost_links_fetch {
    if (bereq.http.Ghost-Via-Links) {
        # A retry: the proxy has had its turn.
        unset bereq.http.Ghost-Via-Links;
        set bereq.backend = ghost;
    } else if (bereq.http.Ghost-Kind == "page" && bereq.backend == ghost &&
        bereq.retries == 0 && !bereq.uncacheable && std.healthy(ghost_links)) {
        set bereq.http.Ghost-Via-Links = "1";
        set bereq.backend = ghost_links;
        # In place of what ghost_limit_wait has set.
        if (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait") {
            set bereq.first_byte_timeout = 4s;
        }
    }
}
