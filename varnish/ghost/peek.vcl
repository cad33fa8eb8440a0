# A peek is a request with "Cache-Control: only-if-cached". It gets the stored page, or else a 504 that says in
# X-Not-Cached why there is none. It never reaches Ghost, so the audit and "ghost-sidecar verify" change nothing.
# The texts for an expired and for a missing page are part of the protocol: src/delivery/varnish-node.ts reads them.

sub ghost_notice_peek {
    if (req.http.Cache-Control == "only-if-cached" && req.method ~ "^(GET|HEAD)$") {
        set req.http.Ghost-Peek = "1";
        # A peek does not wait for a fetch that is under way.
        set req.hash_ignore_busy = true;
    }
}

sub ghost_peek_at_hit {
    if (req.http.Ghost-Peek && obj.http.Ghost-Pipe) {
        return (synth(504, "it is too large to store"));
    }
    if (obj.ttl <= 0s) {
        call ghost_peek_at_expired;
    }
}

sub ghost_peek_at_expired {
    if (req.http.Ghost-Peek) {
        return (synth(504, "it has expired, and its next reader has it fetched again"));
    }
}

sub ghost_peek_at_miss {
    if (req.http.Ghost-Peek) {
        return (synth(504, "Not stored"));
    }
}

sub ghost_peek_at_pass {
    if (req.http.Ghost-Peek && req.http.Ghost-Why) {
        return (synth(504, req.http.Ghost-Why));
    }
    if (req.http.Ghost-Peek) {
        return (synth(504, "the VCL passes it to Ghost"));
    }
}

sub ghost_answer_peek {
    if (req.http.Ghost-Peek && resp.status == 504) {
        set resp.http.X-Not-Cached = resp.reason;
        set resp.reason = "Not Cached";
        return (deliver);
    }
}
