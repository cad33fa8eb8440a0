# Sends misses for pages through the sidecar's link-key proxy while it is healthy.
# Needs the backends "ghost" and "ghost_links". turns.vcl has the proxy's answers.

# Chooses between Ghost and the proxy. The proxy keeps its connections open, so "Connection: close" is dropped for it.
sub ghost_links_fetch {
    if (bereq.http.Ghost-Ask && bereq.backend == ghost && std.healthy(ghost_links)) {
        # A question about a member: see members.vcl.
        set bereq.http.Ghost-Asked = "1";
        set bereq.backend = ghost_links;
        unset bereq.http.Connection;
        set bereq.first_byte_timeout = 10s;
    } else if (bereq.http.Ghost-Need == "again") {
        unset bereq.http.Connection;
        # The proxy has shown that it is alive, so this retry waits for as long as Ghost needs.
        set bereq.first_byte_timeout = 60s;
    } else if (bereq.http.Ghost-Via-Links) {
        # Any other retry follows a failure of the proxy, and goes straight to Ghost.
        unset bereq.http.Ghost-Via-Links;
        set bereq.backend = ghost;
    } else if ((bereq.http.Ghost-Kind == "page" || bereq.http.Ghost-Class) && bereq.backend == ghost &&
        bereq.retries == 0 && !bereq.uncacheable && std.healthy(ghost_links)) {
        set bereq.http.Ghost-Via-Links = "1";
        set bereq.backend = ghost_links;
        unset bereq.http.Connection;
        set bereq.http.Ghost-Page = bereq.hash;
        set bereq.http.Ghost-Need = "missing";
        if (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait") {
            set bereq.http.Ghost-Need = "refresh";
            # The proxy answers within 3 s if it is alive, so the longer timeouts of ghost_limit_wait do not apply.
            set bereq.first_byte_timeout = 4s;
        }
    }
    # Only the sidecar can render a shared page.
    if (bereq.http.Ghost-Class && !bereq.http.Ghost-Via-Links) {
        call ghost_return_tokens;
        return (abandon);
    }
}
