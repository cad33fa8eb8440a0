# Keys on the xkey module, and all else that needs a module. The three come with varnish-modules.
import var;
import vsthrottle;
import xkey;

include "ghost/lease.vcl";

# Puts the site's name before each key, so that one site's purge leaves another's pages alone.
sub ghost_index_keys {
    set beresp.http.xkey = regsuball(beresp.http.Ghost-Keys, "(\S+)", beresp.http.Ghost-Site + "!\1");
    unset beresp.http.Ghost-Keys;
    unset beresp.http.Ghost-Site;
}

# A purge drops a page. A soft purge expires it: see expired.vcl.
sub ghost_invalidate {
    set req.http.Ghost-Purged-By = "xkey";
    call ghost_note_site_purge;
    if (req.http.X-Purge-Keys ~ "\S") {
        set req.http.Ghost-Count =
            xkey.purge(regsuball(req.http.X-Purge-Keys, "(\S+)", req.http.Ghost-Site + "!\1"));
    }
    if (req.http.X-Expire-Keys ~ "\S") {
        set req.http.Ghost-Count =
            xkey.softpurge(regsuball(req.http.X-Expire-Keys, "(\S+)", req.http.Ghost-Site + "!\1"));
    }
}

# A fetch that is in flight during a purge survives it, and would store the old page. So two times are noted: that of
# the last purge which the sidecar will repeat, and that of the last one which nobody will. The repeat itself tells
# of no new change, and neither does the PURGE that renews the sidecar's lease.
sub ghost_note_purge {
    if (req.http.X-Ghost-Repeat == "follows") {
        var.global_set("ghost last repeated purge", std.real(time=now));
    } else if (!req.http.X-Ghost-Repeat && !req.http.X-Ghost-Sharing) {
        var.global_set("ghost last single purge", std.real(time=now));
    }
}

sub ghost_note_site_purge {
    if (req.http.X-Purge-Keys ~ "(^| )site( |$)") {
        var.global_set("ghost last site purge", std.real(time=now));
    }
}

# Another theme purges the site. A page that was served just before may still ask for its stylesheet, and Ghost answers
# under any version with the new theme's file. So for a minute no browser may keep a theme's file.
sub ghost_distrust_theme_file {
    if (!obj.uncacheable && std.real(time=now) - std.real(var.global_get("ghost last site purge"), 0) < 60) {
        call ghost_make_browser_ask_again;
    }
}

# Corrects a page's tick (keys.vcl) in two cases.
sub ghost_adjust_tick {
    var.set_real("purged", std.real(var.global_get("ghost last repeated purge"), 0));
    if (std.real(bereq.http.Ghost-Took, 0) > 3.9) {
        # A repeat does not reach back to the start of a slow render. ghost_distrust_overtaken covers the time up to
        # now, so the page counts as begun now, for a purge that comes while its body is being stored.
        set beresp.http.Ghost-Tick = std.integer(real=std.real(time=now) * 10);
    } else if (std.real(time=now) - std.real(bereq.http.Ghost-Took, 0) > var.get_real("purged") &&
        std.integer(beresp.http.Ghost-Tick, 0) == std.integer(real=var.get_real("purged") * 10)) {
        # The first renders after a purge are of the most read pages, and often begin in the purge's own tick.
        # The repeat would send them to the end of a long queue, so they count as of the next tick.
        set beresp.http.Ghost-Tick = std.integer(beresp.http.Ghost-Tick, 0) + 1;
    }
}

# Has a purge come since this render began? One that will be repeated matters only to a render that can outlast the
# repeat, which follows after 4 s by default (PURGE_REPEAT_SECONDS). The 2 ms allow for the rounding of the times.
sub ghost_distrust_overtaken {
    var.set_real("began", std.real(time=now) - std.real(bereq.http.Ghost-Took, 0) + 0.002);
    if (std.real(var.global_get("ghost last single purge"), 0) > var.get_real("began") ||
        (std.real(var.global_get("ghost last repeated purge"), 0) > var.get_real("began") &&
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
    call ghost_retry_by_same_way;
}

# vsthrottle's token buckets serve as counters: a fetch takes a token, and ghost_return_tokens gives it back.
# Which tokens it holds is noted in variables, since a request with too many headers would lose a header.
#
# A site has six refreshes at a time, and readers of its other expired pages get the old copy. Readers at the step
# "wait" may go beyond that 12 times a minute, so that a dozen tabs on an idle site are all new. The retry of
# a slow render is not counted, so that slow pages cannot use up the six.
# A refresh in the background also takes the one token of its page, for ghost_skip_wait_for_slow_refresh.
sub ghost_begin_refresh {
    if (bereq.http.Ghost-Need != "again") {
        if (!vsthrottle.is_denied("ghost site " + bereq.http.Ghost-Site, 6, 2m)) {
            var.set_int("holds site token", 1);
        } else if (vsthrottle.is_denied("ghost spare " + bereq.http.Ghost-Site, 12, 1m)) {
            return (abandon);
        } else if (bereq.is_bgfetch) {
            # It has used up a spare token all the same. So a busy site has none left for readers to queue with.
            return (abandon);
        }
    }
    if (bereq.is_bgfetch && !vsthrottle.is_denied("ghost page " + bereq.hash, 1, 2m)) {
        var.set_int("holds page token", 1);
    }
}

# Each open fetch holds two of Varnish's threads. So while Ghost hangs, readers' fetches are refused beyond
# this number, and stored pages can still be served. Staff are not counted, and not refused for readers' sake.
sub ghost_limit_readers {
    if (bereq.url !~ "^[^?]*/ghost/(?!api/(v\d+/)?content/)") {
        if (vsthrottle.is_denied("ghost readers", 2000, 1h)) {
            # Without a start, the error does not invite the web server to try Ghost itself: see ghost_say_unreached.
            unset bereq.http.Ghost-Started;
            return (error(503));
        }
        var.set_int("holds reader token", 1);
    }
}

sub ghost_return_tokens {
    if (var.get_int("holds page token") == 1) {
        var.set_int("holds page token", 0);
        vsthrottle.return_token("ghost page " + bereq.hash, 1, 2m);
    }
    if (var.get_int("holds site token") == 1) {
        var.set_int("holds site token", 0);
        vsthrottle.return_token("ghost site " + bereq.http.Ghost-Site, 6, 2m);
    }
    if (var.get_int("holds reader token") == 1) {
        var.set_int("holds reader token", 0);
        vsthrottle.return_token("ghost readers", 2000, 1h);
    }
}

# A page whose refresh in the background is still running by now is slow, so its reader takes the old copy.
sub ghost_skip_wait_for_slow_refresh {
    if (vsthrottle.remaining("ghost page " + req.hash, 1, 2m) == 0 ||
        vsthrottle.remaining("ghost slow " + req.hash, 1, 2s) == 0) {
        set req.http.Ghost-Step = "fall back";
    }
}

# When the proxy says that a render is slow, another fetch takes that render over. Until that fetch has begun,
# nobody holds the page's token. A second token, which comes back by itself, covers the gap.
sub ghost_note_slow_page {
    # VCL has no way to call this function but in a condition.
    if (vsthrottle.is_denied("ghost slow " + bereq.hash, 1, 2s)) {}
}
