# The sidecar's proxy has a few slots for renders, so that Ghost is not swamped. When it has no page to give,
# its answer says why in Ghost-Turn. src/proxy/link-proxy.ts is the other side.
#   soon     The proxy is alive, but Ghost is slow. Ask again, with a longer timeout.
#   join     Another reader's fetch of this page is under way. Wait for that one.
#   refused  There is no slot. Serve the old copy, or else an error.

sub ghost_follow_turn {
    # The retry takes over the same render. A reader who has an old copy to fall back on does not wait for it.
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

# The proxy renders the most wanted pages first, but Varnish hides how many readers wait for one fetch. So a
# reader's first lookup passes over any fetch in flight (see links-fetch.vcl), and the proxy counts that reader.
sub ghost_notice_first_lookup {
    if (req.http.Ghost-Kind && req.hash_ignore_busy && !req.http.Ghost-Step) {
        set req.http.Ghost-First = "1";
    }
}

# A first lookup that gets no page gives up its own fetch, and ghost_look_again takes over.
sub ghost_join_other_readers {
    if (bereq.http.Ghost-First && !bereq.http.Ghost-Buffered) {
        return (abandon);
    }
}

# In vcl_synth. The second lookup is an ordinary one, so all readers of the page wait for a single fetch.
sub ghost_look_again {
    if (req.http.Ghost-First && !req.http.Ghost-Step && resp.status == 503) {
        unset req.http.Ghost-First;
        set req.http.Ghost-Next = "join";
        return (restart);
    }
}
