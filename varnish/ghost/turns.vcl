# The link-key proxy lets only a few renders run at once. When it has no page to give, Ghost-Turn says why.
# src/proxy/link-proxy.ts is the other side.

sub ghost_follow_turn {
    # It is alive, and Ghost is slow. The retry takes over the same render.
    if (beresp.http.Ghost-Turn == "soon" && bereq.http.Ghost-Step != "wait") {
        set bereq.http.Ghost-Need = "again";
        return (retry);
    }
    if (beresp.http.Ghost-Turn == "join") {
        call ghost_join_other_readers;
    }
    if (beresp.http.Ghost-Turn) {
        call ghost_keep_expired_page;
        unset bereq.http.Ghost-Via-Links;
        unset bereq.http.Ghost-Started;
        return (error(503));
    }
}

# A first lookup passes over a fetch in flight, so that the proxy can count a missing page's readers.
# Unless it gets the page, its reader looks again, and waits with the others for one fetch.
sub ghost_notice_first_lookup {
    if (req.http.Ghost-Kind && req.hash_ignore_busy && !req.http.Ghost-Step) {
        set req.http.Ghost-First = "1";
    }
}

sub ghost_join_other_readers {
    if (bereq.http.Ghost-First && !bereq.http.Ghost-Buffered) {
        return (abandon);
    }
}

sub ghost_look_again {
    if (req.http.Ghost-First && !req.http.Ghost-Step && resp.status == 503) {
        unset req.http.Ghost-First;
        set req.http.Ghost-Next = "join";
        return (restart);
    }
}
