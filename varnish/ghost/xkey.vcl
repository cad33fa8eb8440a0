# Keys on the xkey module, and all else that needs a module. The three come with varnish-modules.
import var;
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

# A fetch that is in flight during a purge survives it, and would store the old page. So the time is noted.
# The sidecar sends each purge again after 4 s, and says in X-Ghost-Repeat whether a repeat "follows" or "this" is it.
# Its word that it shares pages is no purge.
sub ghost_note_purge {
    if (!req.http.X-Ghost-Sharing && req.http.X-Ghost-Repeat != "this") {
        var.global_set("ghost purged, repeat " + req.http.X-Ghost-Repeat, std.real(time=now));
    }
}

# The repeat reaches every render that began in the purge's own tick (keys.vcl). The first renders after a purge are
# of the most read pages, and would then join the end of a long queue. So they count as of the next tick.
sub ghost_spare_from_repeat {
    var.set_real("purged", std.real(var.global_get("ghost purged, repeat follows"), 0));
    if (std.real(time=now) - std.real(bereq.http.Ghost-Took, 0) > var.get_real("purged") &&
        std.integer(beresp.http.Ghost-Tick, 0) == std.integer(real=var.get_real("purged") * 10)) {
        set beresp.http.Ghost-Tick = std.integer(beresp.http.Ghost-Tick, 0) + 1;
    }
}

# Has a purge overtaken this render? One that will be repeated matters only to a render that outlasts the repeat.
sub ghost_distrust_overtaken {
    var.set_real("began", std.real(time=now) - std.real(bereq.http.Ghost-Took, 0) + 0.002);
    if (std.real(var.global_get("ghost purged, repeat "), 0) > var.get_real("began") ||
        (std.real(var.global_get("ghost purged, repeat follows"), 0) > var.get_real("began") &&
            std.real(bereq.http.Ghost-Took, 0) > 3.9)) {
        call ghost_fetch_once_more;
    }
}

# Readers who came after the purge may be waiting for this fetch, so it is not delivered. A refresh is left to
# the page's next reader. Any other fetch is made again.
# If the second one is overtaken too, only its own reader gets it, and the others each fetch theirs.
sub ghost_fetch_once_more {
    call ghost_keep_expired_page;
    if (bereq.http.Ghost-Storing) {
        call ghost_do_not_store_this_once;
    }
    set bereq.http.Ghost-Storing = "overtaken";
    if (bereq.http.Ghost-Via-Links) {
        set bereq.http.Ghost-Need = "again";
    }
    return (retry);
}

# vsthrottle's token buckets serve as counters: a fetch takes a token, and ghost_return_tokens gives it back.
#
# At most six expired pages are fetched at a time; readers of the others get the old copy. A reader who should not
# get it any more may draw on 12 spare tokens a minute, so that a dozen tabs on an idle site are all new.
# A render that the proxy has called slow holds none of the six, so that slow pages keep no others old.
# A refresh in the background also takes the one token of its page, for ghost_pass_over_slow_refresh.
sub ghost_begin_refresh {
    if (bereq.http.Ghost-Need != "again") {
        if (!vsthrottle.is_denied("ghost site " + bereq.http.Ghost-Site, 6, 2m)) {
            set bereq.http.Ghost-Holds = "site";
        } else if (bereq.is_bgfetch || vsthrottle.is_denied("ghost spare " + bereq.http.Ghost-Site, 12, 1m)) {
            return (abandon);
        }
    }
    if (bereq.is_bgfetch && !vsthrottle.is_denied("ghost page " + bereq.hash, 1, 2m)) {
        set bereq.http.Ghost-Holds = bereq.http.Ghost-Holds + " page";
    }
}

# Each open fetch holds two of Varnish's threads. So while Ghost hangs, readers' fetches are refused beyond
# this number, and stored pages can still be served. Staff are not counted, and not refused for readers' sake.
sub ghost_limit_readers {
    if (bereq.url !~ "^[^?]*/ghost/(?!api/(v\d+/)?content/)") {
        if (vsthrottle.is_denied("ghost readers", 2000, 1h)) {
            return (error(503));
        }
        set bereq.http.Ghost-Holds = bereq.http.Ghost-Holds + " reader";
    }
}

sub ghost_return_tokens {
    if (bereq.http.Ghost-Holds ~ "page") {
        vsthrottle.return_token("ghost page " + bereq.hash, 1, 2m);
    }
    if (bereq.http.Ghost-Holds ~ "site") {
        vsthrottle.return_token("ghost site " + bereq.http.Ghost-Site, 6, 2m);
    }
    if (bereq.http.Ghost-Holds ~ "reader") {
        vsthrottle.return_token("ghost readers", 2000, 1h);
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
