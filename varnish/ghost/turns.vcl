# The sidecar's proxy queues the renders of missing pages, so that Ghost is not swamped. When it has no page
# to give, its answer says why in Ghost-Turn. src/proxy/link-proxy.ts is the other side.
#   soon     The proxy is alive, but Ghost is slow. Ask again, with a longer timeout.
#   refused  The queue is full, or the wait was too long. Serve the old copy, or else an error.

sub ghost_follow_turn {
    if (beresp.http.Ghost-Turn == "soon") {
        call ghost_note_slow_page;
    }
    # The retry takes over the same render. A reader who has an old copy to fall back on does not wait for it.
    if (beresp.http.Ghost-Turn == "soon" && bereq.http.Ghost-Step != "wait") {
        set bereq.http.Ghost-Need = "again";
        return (retry);
    }
    if (beresp.http.Ghost-Turn) {
        call ghost_keep_expired_page;
        unset bereq.http.Ghost-Via-Links;
        unset bereq.http.Ghost-Started;
        return (error(503));
    }
}
