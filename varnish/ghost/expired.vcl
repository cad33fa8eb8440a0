# What a request for an expired page goes through. The sidecar expires a page that is out of date but shows
# nothing withdrawn; a page also expires with age (ghost_set_lifetime), and soon without the sidecar.
# Varnish keeps the old copy for a week (its grace).
#
# 1. For 8 s after it has expired, the reader gets the old copy at once, and Varnish fetches the new one in the
#    background. With the time that a purge takes, that keeps every page within 10 s of its change.
# 2. A later reader should not get the old copy. vcl_hit restarts the request at the step "wait", which looks
#    the page up with no grace. That is a miss, so the reader waits for the new page.
# 3. If that fetch fails, is too slow, or is refused because too many pages are being refreshed (xkey.vcl),
#    it is abandoned. That leaves the old copy in the cache, and sends the request to vcl_synth.
# 4. vcl_synth restarts it at the step "fall back", which looks the page up with the whole grace.
#    The reader gets the old copy, which is better than an error or a queue at an overloaded Ghost.

# Under another name, since "purge" is a common one for an ACL.
import purge as ghost_objects;

# In vcl_hit. While the sidecar's lease (lease.vcl) has lapsed, no purge will come. So a page expires at the age of
# 50 s, and goes straight to case 2. That leaves 10 s for its render, of the minute in which every change is to show.
sub ghost_expire_without_lease {
    if (req.http.Ghost-Kind && obj.age > 50s && obj.ttl >= -8s) {
        call ghost_notice_lapse;
        if (req.http.Ghost-Lease == "lapsed") {
            ghost_objects.soft(-9s);
        }
    }
}

# Case 2, in vcl_hit. A members' shared page has 3 s in place of 8, which keeps it within 5 s of its change.
sub ghost_wait_for_new_page {
    if (obj.ttl < -8s || (req.http.Ghost-Class && obj.ttl < -3s)) {
        call ghost_restart_to_wait;
    }
}

# Only a request with no Ghost-Step is restarted; any other is served the copy that it has found.
# The first call sets that header if a refresh of this page is running already.
sub ghost_restart_to_wait {
    if (req.http.Ghost-Kind == "page" && !req.http.Ghost-Step) {
        call ghost_skip_wait_for_slow_refresh;
    }
    if (req.http.Ghost-Kind && !req.http.Ghost-Step) {
        set req.http.Ghost-Next = "wait";
        set req.http.Ghost-Waiting-Since = std.real(time=now);
        return (restart);
    }
}

# The lookup after a restart. Only the step "wait" refuses an expired copy.
sub ghost_resume_lookup {
    set req.grace = 7d;
    if (req.http.Ghost-Step == "wait") {
        set req.grace = 0s;
    }
    return (hash);
}

# With an old copy at hand, a Ghost that is silent for this long counts as down. A fetch through the proxy has a
# shorter limit (links-fetch.vcl), and these apply if the proxy is silent and Ghost is then asked directly.
sub ghost_limit_wait {
    if (bereq.http.Ghost-Step == "wait") {
        set bereq.first_byte_timeout = 8s;
    } else if (bereq.is_bgfetch) {
        set bereq.first_byte_timeout = 20s;
    }
}

# A refresh is the fetch of a page of which there is an old copy. ghost_begin_refresh abandons it if too many run.
sub ghost_limit_refreshes {
    if (bereq.http.Ghost-Kind == "page" && (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait")) {
        call ghost_begin_refresh;
    }
}

# In vcl_miss. When a fetch is abandoned, each reader who waited for it would begin another, one after the other.
# So a reader who has spent over half a second behind such a fetch begins none, and takes the old copy.
sub ghost_stop_waiting {
    if (req.http.Ghost-Step == "wait" && std.real(time=now) - std.real(req.http.Ghost-Waiting-Since, 0) > 0.5) {
        set req.http.Ghost-Next = "fall back";
        return (restart);
    }
}

# Case 3, when a refresh fails. Delivering the error would drop the old copy; abandoning the fetch keeps it.
sub ghost_keep_expired_page {
    if (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait") {
        return (abandon);
    }
}

# Case 4, in vcl_synth.
sub ghost_fall_back_on_expired {
    if (req.http.Ghost-Step == "wait" && resp.status == 503) {
        set req.http.Ghost-Next = "fall back";
        return (restart);
    }
}
