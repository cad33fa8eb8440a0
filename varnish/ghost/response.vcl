# Which responses are stored, for how long, and what readers see of it.

sub ghost_backend_fetch {
    if (bereq.http.Ghost-Site) {
        set bereq.http.Ghost-Started = std.real(time=now);
        call ghost_allow_long_work;
        call ghost_ask_for_length;
        call ghost_limit_wait;
        call ghost_limit_wait_for_files;
        call ghost_use_connection_once;
        call ghost_withhold_request_id;
        call ghost_limit_refreshes;
        call ghost_limit_readers;
    }
}

# Most files expire each minute, so a Ghost that hangs would hold up every picture of a stored page.
# Ghost needs no render for a file, so after a second the reader gets the old copy.
sub ghost_limit_wait_for_files {
    if (bereq.http.Ghost-Kind ~ "^(asset|upload)$" && (bereq.is_bgfetch || bereq.http.Ghost-Step == "wait")) {
        set bereq.first_byte_timeout = 1s;
    }
}

# Ghost closes an idle connection after a few seconds. If it does so just as Varnish sends a request with a body,
# Varnish cannot send that request again. So no connection is used twice.
sub ghost_use_connection_once {
    set bereq.http.Connection = "close";
}

# Ghost echoes X-Request-ID, so a stored page would give one reader's id to all. All else that it echoes is in the hash.
sub ghost_withhold_request_id {
    if (!bereq.uncacheable) {
        unset bereq.http.X-Request-ID;
    }
}

# Ends vcl_backend_response for an answer that may be stored. A passed one, or another application's, goes on to yours.
sub ghost_backend_response {
    if (bereq.http.Ghost-Site) {
        call ghost_check_members_answer;
        unset bereq.http.Ghost-Need;
        set bereq.http.Ghost-Took = std.real(time=now) - std.real(bereq.http.Ghost-Started, 0);
        unset beresp.http.Ghost-Pipe;
        call ghost_pipe_large_bodies;
        call ghost_compress_text_files;
        call ghost_note_ranges;
    }
    if (bereq.http.Ghost-Kind && !bereq.uncacheable) {
        call ghost_check_links_answer;
        call ghost_keep_query_in_redirects;
        if (beresp.status >= 500) {
            call ghost_keep_expired_page;
            call ghost_do_not_store_this_once;
        }
        call ghost_refuse_unstorable;
        call ghost_find_tick;
        # Setting the lifetime may end in a retry, and the workspace has no room for the keys of two answers.
        call ghost_set_lifetime;
        call ghost_add_keys;
        call ghost_store_whole_or_not_at_all;
        return (deliver);
    }
}

# The proxy puts Ghost-Links on every answer that it has from Ghost. Without that header, Ghost is asked directly.
sub ghost_check_links_answer {
    if (bereq.http.Ghost-Via-Links) {
        call ghost_follow_turn;
        if (!beresp.http.Ghost-Links) {
            return (retry);
        }
        # The proxy knows how long the render took, without the wait for a slot.
        if (beresp.http.Ghost-Took) {
            set bereq.http.Ghost-Took = beresp.http.Ghost-Took;
            unset beresp.http.Ghost-Took;
        }
        # The body is not streamed, so that if the proxy dies halfway it can still be fetched from Ghost.
        set beresp.do_stream = false;
        set beresp.do_gzip = true;
    }
}

# For a redirect that ghost_expect_redirect did not foresee, Ghost is asked again with the reader's query string.
sub ghost_keep_query_in_redirects {
    if (beresp.http.Location && bereq.http.Ghost-Full-Url ~ "^/" && bereq.url != bereq.http.Ghost-Full-Url) {
        set bereq.url = bereq.http.Ghost-Full-Url;
        set bereq.http.Ghost-Full-Url = "kept";
        return (retry);
    }
}

sub ghost_refuse_unstorable {
    call ghost_refuse_redirects_and_errors;
    call ghost_refuse_personal;
    call ghost_refuse_private;
    call ghost_refuse_degraded;
    call ghost_refuse_own_query;
}

# Leaves a hit-for-miss marker: for two minutes, readers of this address each fetch it without waiting for one another.
sub ghost_do_not_store {
    set beresp.uncacheable = true;
    set beresp.ttl = 2m;
    return (deliver);
}

# For an address whose next answer may well be stored. The marker lets go the readers who have waited for this
# fetch, and is gone before others come, who should wait for one fetch again. In its grace it would still count.
sub ghost_do_not_store_this_once {
    set beresp.uncacheable = true;
    set beresp.ttl = 10ms;
    set beresp.grace = 0s;
    set beresp.keep = 0s;
    return (deliver);
}

# Ghost marks its redirect from http to https as cacheable, and a stored copy would loop every
# reader. A missing upload may arrive at any moment, and no webhook says so.
sub ghost_refuse_redirects_and_errors {
    if (beresp.status != 200 &&
        !(beresp.status == 204 && bereq.http.Ghost-Kind ~ "^(visitor|staff-frame)$") &&
        !(beresp.status == 404 && bereq.http.Ghost-Kind !~ "^(upload|visitor|comments|staff-frame)$")) {
        call ghost_do_not_store;
    }
}

sub ghost_refuse_personal {
    if (beresp.http.Set-Cookie || beresp.http.X-Member-Cache-Tier || beresp.http.Vary ~ "\*") {
        call ghost_do_not_store;
    }
}

# Ghost says "private" of every 404 and of all under /members/, whoever asks, and of a stand-in's pages.
sub ghost_refuse_private {
    std.collect(beresp.http.Cache-Control);
    if (beresp.status != 404 && !beresp.http.Ghost-Shared && bereq.http.Ghost-Kind !~ "^(visitor|comments)$" &&
        (beresp.http.Cache-Control !~ "(?i)\bpublic\b" || beresp.http.Cache-Control ~ "(?i)private|no-store|no-cache")) {
        call ghost_do_not_store;
    }
}

# Ghost 6 sets this header when a {{#get}} in the theme has timed out, so that a list is missing from the page.
sub ghost_refuse_degraded {
    if (beresp.http.X-Ghost-Degraded-Render) {
        set beresp.http.Cache-Control = "no-store";
        call ghost_do_not_store;
    }
}

# One reader's query string must not shape a page that everyone gets. So where a redirect was expected and a page
# has come, Ghost is asked again without the query string.
sub ghost_refuse_own_query {
    if (bereq.http.Ghost-Full-Url == "kept" && bereq.http.Ghost-Kind == "page") {
        unset bereq.http.Ghost-Full-Url;
        set bereq.url = regsub(bereq.url, "\?.*", "");
        call ghost_retry_by_same_way;
    }
}

# Any other retry of a fetch through the proxy goes straight to Ghost: see links-fetch.vcl.
sub ghost_retry_by_same_way {
    if (bereq.http.Ghost-Via-Links) {
        set bereq.http.Ghost-Need = "again";
    }
    return (retry);
}

# Purges keep answers fresh, but Ghost does not announce every change: a file may be edited on disk. So whatever the
# audit does not compare is fetched again after 50 s, which with the 8 s of expired.vcl keeps it within a minute.
# The week is for serving while Ghost is down.
sub ghost_set_lifetime {
    set beresp.ttl = 50s;
    set beresp.grace = 7d;
    call ghost_store_audited_for_a_day;
    call ghost_store_hashed_files_for_a_day;
    call ghost_store_404_briefly;
    call ghost_store_thumbnails_briefly;
    call ghost_distrust_overtaken;
    call ghost_store_comments_briefly;
    call ghost_store_marker_briefly;
}

# The audit reads the plain copy of each address that src/audit/round.ts lists: pages and feeds, which end in a slash,
# their Markdown copies, and a few files. No sitemap leads it to a listing's tenth page, an AMP copy or a password form.
sub ghost_store_audited_for_a_day {
    if (bereq.http.Ghost-Kind ~ "^(page|sitemap|sitemap-archives|llms|asset)$" &&
        bereq.url ~ "(/|\.md|/(robots|llms|llms-full)\.txt|/sitemap(-(posts|pages|tags|authors)(-\d+)?)?\.xml)$" &&
        bereq.url !~ "\?|/(page/\d\d+|amp|private)/$|/\.well-known/|/assets/.*[^/]$" &&
        !bereq.http.Origin && !bereq.http.Accept-Version && !beresp.http.Ghost-Other-Host &&
        (!bereq.http.X-Forwarded-Host || bereq.http.X-Forwarded-Host == bereq.http.Host)) {
        set beresp.ttl = 1d;
    }
}

# Ghost 6 names a theme's file by a hash of its content, in 16 characters. An edited file gets another address,
# which the audit finds in the pages. Ghost 5's version, of 10 characters, says nothing of the content.
sub ghost_store_hashed_files_for_a_day {
    if (bereq.http.Ghost-Kind == "asset" && bereq.url ~ "\?v=[\w-]{16}$") {
        set beresp.ttl = 1d;
    }
}

sub ghost_store_404_briefly {
    if (beresp.status == 404) {
        set beresp.ttl = 9s;
        set beresp.grace = 0s;
    }
}

# A video's thumbnail is the one upload that is replaced under its address. Ghost would have browsers keep it for a year.
sub ghost_store_thumbnails_briefly {
    if (bereq.http.Ghost-Kind == "upload" && bereq.url ~ "^[^?]*_thumb\.[^/?]*(\?|$)") {
        set beresp.ttl = 30s;
        set beresp.http.Cache-Control = "public, max-age=0";
    }
}

sub ghost_backend_error {
    call ghost_survive_sidecar;
    call ghost_answer_with_pipe;
    call ghost_retry_without_links;
    call ghost_retry_without_storing;
    if (bereq.http.Ghost-Kind) {
        call ghost_keep_expired_page;
    }
    call ghost_say_unreached;
}

# A fetch that fails within 5 s could not connect to Ghost. This header tells Caddy so (compose/Varnish), which
# then tries Ghost by a way of its own. After a longer wait Ghost is overloaded, and another try would add to that.
sub ghost_say_unreached {
    if (std.real(time=now) - std.real(bereq.http.Ghost-Started, 0) < 5) {
        set beresp.http.X-Ghost-Unreached = "1";
    }
}

# The proxy has failed, so Ghost is asked directly. The rollback frees the workspace, of which Varnish 6 has too
# little for two answers. It also clears Ghost-Via-Links, so that is set again: it tells ghost_links_fetch
# that the proxy has been tried.
sub ghost_retry_without_links {
    if (bereq.http.Ghost-Via-Links) {
        std.rollback(bereq);
        set bereq.http.Ghost-Via-Links = "1";
        return (retry);
    }
}

sub ghost_deliver {
    if (req.http.Ghost-Site) {
        call ghost_follow_answer;
        call ghost_restart_as_pipe;
        call ghost_say_hit_or_miss;
        call ghost_limit_browsers;
        call ghost_hide_keys;
        call ghost_hide_stored_request_id;
        call ghost_deliver_whole;
    }
}

sub ghost_say_hit_or_miss {
    if (obj.uncacheable) {
        set resp.http.X-Cache = "PASS";
    } else if (obj.hits > 0) {
        set resp.http.X-Cache = "HIT";
    } else {
        set resp.http.X-Cache = "MISS";
    }
}

# No purge reaches a browser, so a browser may keep only uploads and the files that pages load. Ghost would have it
# keep sitemaps for an hour, redirects and ads.txt for a year, and pages for as long as caching.frontend.maxAge says.
sub ghost_limit_browsers {
    if ((req.http.Ghost-Kind == "asset" && req.url !~ "^[^?]*/robots\.txt(\?|$)") ||
        (req.http.Ghost-Kind == "page" && req.url ~ "^[^?]*/assets/[^?]*\.\w+(\?|$)")) {
        call ghost_distrust_theme_file;
    } else if (req.http.Ghost-Kind && req.http.Ghost-Kind != "upload") {
        call ghost_make_browser_ask_again;
    }
}

# The browser still holds its copy, and gets a 304 from Varnish while that copy is right.
sub ghost_make_browser_ask_again {
    if (resp.http.Cache-Control ~ "max-age=[1-9]") {
        set resp.http.Cache-Control = regsuball(resp.http.Cache-Control, "max-age=\d+", "max-age=0");
    }
}

# A page that an earlier edition of these files has stored may still have another reader's X-Request-ID.
sub ghost_hide_stored_request_id {
    if (!obj.uncacheable) {
        unset resp.http.X-Request-ID;
    }
}

sub ghost_hide_keys {
    # For "ghost-sidecar doctor", which asks whether the page came through the proxy.
    if (req.url !~ "\?doctor=") {
        unset resp.http.X-Link-Keys;
    }
    unset resp.http.xkey;
    unset resp.http.Ghost-Site;
    unset resp.http.Ghost-Keys;
    unset resp.http.Ghost-Links;
    unset resp.http.Ghost-Tick;
    unset resp.http.Ghost-Other-Host;
}
