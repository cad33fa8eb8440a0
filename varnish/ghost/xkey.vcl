# Keys on the xkey module, and the limit on refreshes. Both modules come with varnish-modules.
import vsthrottle;
import xkey;

# Puts the site's name before each key, so that one site's purge leaves another's pages alone.
sub ghost_index_keys {
    set beresp.http.xkey = regsuball(beresp.http.Ghost-Keys, "(\S+)", beresp.http.Ghost-Site + "!\1");
    unset beresp.http.Ghost-Keys;
    unset beresp.http.Ghost-Site;
}

# A purge drops a page. A soft purge expires it: see expired.vcl.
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

# At most six expired pages are fetched at a time; readers of the others get the old copy. vsthrottle's token
# buckets serve as counters: a refresh takes one of the site's six tokens, and gives it back when it ends.
# A refresh in the background also takes the one token of its page, so that a page has one such refresh at a time.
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

# A page whose refresh in the background is still running by now is slow, so its reader takes the old copy.
sub ghost_pass_over_slow_refresh {
    if (vsthrottle.remaining("ghost page " + req.hash, 1, 2m) == 0) {
        set req.http.Ghost-Step = "fall back";
    }
}

# Members' cookies go to the sidecar only while it keeps saying that it shares their pages. It says so each second,
# in a PURGE. That takes the one token of a bucket which refills in 5 s, so an empty bucket means "sharing is on".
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
