# Keys on the xkey module, and the limit on refreshes. Both modules come with varnish-modules.
import vsthrottle;
import xkey;

sub ghost_index_keys {
    set beresp.http.xkey = regsuball(beresp.http.Ghost-Keys, "(\S+)", beresp.http.Ghost-Site + "!\1");
    unset beresp.http.Ghost-Keys;
    unset beresp.http.Ghost-Site;
}

sub ghost_invalidate {
    set req.http.Ghost-Purged-By = "xkey";
    if (req.http.X-Purge-Keys ~ "\S") {
        set req.http.Ghost-Count =
            xkey.purge(regsuball(req.http.X-Purge-Keys, "(\S+)", req.http.Ghost-Site + "!\1"));
    }
    if (req.http.X-Expire-Keys ~ "\S") {
        set req.http.Ghost-Count =
            xkey.softpurge(regsuball(req.http.X-Expire-Keys, "(\S+)", req.http.Ghost-Site + "!\1"));
    }
}

# Six expired pages at most are fetched at a time, and readers of the others get them as they are.
# A fetch holds a token of the site's and, in the background, the one token of its page.
sub ghost_begin_refresh {
    if (bereq.is_bgfetch) {
        if (vsthrottle.is_denied("ghost page " + bereq.hash, 1, 2m)) {
            return (abandon);
        }
        set bereq.http.Ghost-Holds = "page";
    }
    if (vsthrottle.is_denied("ghost site " + bereq.http.Ghost-Site, 6, 2m)) {
        call ghost_end_refresh;
        return (abandon);
    }
    set bereq.http.Ghost-Holds = bereq.http.Ghost-Holds + " site";
}

sub ghost_end_refresh {
    if (bereq.http.Ghost-Holds ~ "page") {
        vsthrottle.return_token("ghost page " + bereq.hash, 1, 2m);
    }
    if (bereq.http.Ghost-Holds ~ "site") {
        vsthrottle.return_token("ghost site " + bereq.http.Ghost-Site, 6, 2m);
    }
    unset bereq.http.Ghost-Holds;
}

# One that is still running in the background is slow, so nobody waits for it.
sub ghost_pass_over_slow_refresh {
    if (vsthrottle.remaining("ghost page " + req.hash, 1, 2m) == 0) {
        set req.http.Ghost-Step = "fall back";
    }
}

# Members' cookies go to the sidecar only while it keeps saying that it shares their pages.
sub ghost_lease_sharing {
    if (req.http.X-Ghost-Sharing) {
        vsthrottle.return_token("ghost sharing " + req.http.Ghost-Site, 1, 5s);
        if (req.http.X-Ghost-Sharing == "on" && !vsthrottle.is_denied("ghost sharing " + req.http.Ghost-Site, 1, 5s)) {
            set req.http.Ghost-Sharing = "1";
        }
    }
}

sub ghost_notice_sharing {
    if (vsthrottle.remaining("ghost sharing " + req.http.Ghost-Site, 1, 5s) == 0) {
        set req.http.Ghost-Sharing = "1";
    }
}
