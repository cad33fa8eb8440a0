# An expired page is served for 8 s more, while Varnish refetches it: with the time that a purge
# takes, that keeps every page within 10 s of its change. A later reader waits for the new page,
# and gets the old one only if Ghost fails or is not keeping up. Ghost-Step says where in that a request is.

# For a members' shared page that is 3 s, which keeps it within 5 s.
sub ghost_wait_for_new_page {
    if (obj.ttl < -8s || (req.http.Ghost-Class && obj.ttl < -3s)) {
        call ghost_restart_to_wait;
    }
}

sub ghost_restart_to_wait {
    if (req.http.Ghost-Kind == "page" && !req.http.Ghost-Step) {
        call ghost_pass_over_slow_refresh;
    }
    if (req.http.Ghost-Kind && !req.http.Ghost-Step) {
        set req.http.Ghost-Next = "wait";
        set req.http.Ghost-Waiting-Since = std.real(time=now);
        return (restart);
    }
}

sub ghost_resume_lookup {
    set req.grace = 7d;
    if (req.http.Ghost-Step == "wait") {
        set req.grace = 0s;
    }
    return (hash);
}

# With an old page at hand, a Ghost that is silent for this long counts as down.
sub ghost_limit_wait {
    if (bereq.http.Ghost-Step == "wait") {
        set bereq.first_byte_timeout = 8s;
    } else if (bereq.is_bgfetch) {
        set bereq.first_byte_timeout = 20s;
    }
}

sub ghost_limit_refreshes {
    if (bereq.http.Ghost-Kind == "page" && (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait")) {
        call ghost_begin_refresh;
    }
}

# Readers who have waited behind a fetch that failed or got no turn do not each wait for another.
sub ghost_stop_waiting {
    if (req.http.Ghost-Step == "wait" && std.real(time=now) - std.real(req.http.Ghost-Waiting-Since, 0) > 0.5) {
        set req.http.Ghost-Next = "fall back";
        return (restart);
    }
}

# Called when a fetch fails. Delivering the error would drop the expired page.
sub ghost_keep_expired_page {
    if (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait") {
        return (abandon);
    }
}

sub ghost_fall_back_on_expired {
    if (req.http.Ghost-Step == "wait" && resp.status == 503) {
        set req.http.Ghost-Next = "fall back";
        return (restart);
    }
}
