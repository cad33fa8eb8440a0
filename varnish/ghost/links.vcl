# Sends misses for pages through the sidecar's link-key proxy while it is healthy.
# Needs the backends "ghost" and "ghost_links".

# An unusual status, so that another program on the port is not taken for the proxy.
probe ghost_links_probe {
    .url = "/.ghost-sidecar/alive";
    .expected_response = 218;
    .interval = 1s;
    .timeout = 1s;
    .window = 1;
    .threshold = 1;
    .initial = 0;
}

sub ghost_links_fetch {
    if (bereq.http.Ghost-Via-Links) {
        # A retry: the proxy has had its turn.
        unset bereq.http.Ghost-Via-Links;
        set bereq.backend = ghost;
    } else if (bereq.http.Ghost-Kind == "page" && bereq.backend == ghost &&
        bereq.retries == 0 && !bereq.uncacheable && std.healthy(ghost_links)) {
        set bereq.http.Ghost-Via-Links = "1";
        set bereq.backend = ghost_links;
    }
}
