# Which responses are stored, for how long, and what readers see of it.

sub ghost_backend_fetch {
    if (bereq.http.Ghost-Kind) {
        set bereq.http.Ghost-Started = std.real(time=now);
    }
}

# It ends vcl_backend_response for Ghost's responses, and lets all others by.
sub ghost_backend_response {
    if (bereq.http.Ghost-Kind && !bereq.uncacheable) {
        call ghost_check_links_answer;
        call ghost_keep_campaigns_in_redirects;
        call ghost_refuse_unstorable;
        call ghost_add_keys;

        # Purges keep pages fresh. The day bounds what no webhook announces, such
        # as "3 days ago". Grace serves expired pages, also while Ghost is down.
        set beresp.ttl = 1d;
        set beresp.grace = 7d;

        # A fetch in flight survives a purge. The sidecar repeats each purge after
        # 4 s; a render slower than that could outlast both.
        if (std.real(time=now) - std.real(bereq.http.Ghost-Started, 0) > 3.9) {
            set beresp.ttl = 1s;
        }
        return (deliver);
    }
}

sub ghost_check_links_answer {
    if (bereq.http.Ghost-Via-Links) {
        if (!beresp.http.Ghost-Links) {
            return (retry);
        }
        # Unstreamed, a body that breaks off can still be fetched from Ghost.
        set beresp.do_stream = false;
        set beresp.do_gzip = true;
    }
}

sub ghost_keep_campaigns_in_redirects {
    if (beresp.http.Location && bereq.http.Ghost-Full-Url && bereq.url != bereq.http.Ghost-Full-Url) {
        set bereq.url = bereq.http.Ghost-Full-Url;
        return (retry);
    }
}

sub ghost_refuse_unstorable {
    if (beresp.status >= 500 && bereq.is_bgfetch) {
        return (abandon);
    }
    if (bereq.http.Ghost-Kind == "upload" && std.integer(beresp.http.Content-Length, 0) > 16000000) {
        return (pass(1h));
    }
    # Redirects are left out with the errors: Ghost marks the one from http to
    # https as cacheable, and a stored copy would loop every reader.
    std.collect(beresp.http.Cache-Control);
    if (beresp.status != 200 || beresp.http.Set-Cookie || beresp.http.X-Member-Cache-Tier ||
        beresp.http.Vary ~ "\*" || beresp.http.Cache-Control !~ "(?i)\bpublic\b" ||
        beresp.http.Cache-Control ~ "(?i)private|no-store|no-cache") {
        set beresp.uncacheable = true;
        set beresp.ttl = 2m;
        return (deliver);
    }
}

sub ghost_backend_error {
    if (bereq.http.Ghost-Via-Links) {
        return (retry);
    }
    if (bereq.http.Ghost-Kind && bereq.is_bgfetch) {
        return (abandon);
    }
}

sub ghost_deliver {
    if (req.http.Ghost-Site) {
        if (obj.uncacheable) {
            set resp.http.X-Cache = "PASS";
        } else if (obj.hits > 0) {
            set resp.http.X-Cache = "HIT";
        } else {
            set resp.http.X-Cache = "MISS";
        }
        # For "ghost-sidecar doctor", which asks whether the page came through the proxy.
        if (req.url !~ "\?doctor=") {
            unset resp.http.X-Link-Keys;
        }
        unset resp.http.xkey;
        unset resp.http.Ghost-Site;
        unset resp.http.Ghost-Keys;
        unset resp.http.Ghost-Links;
    }
}
