# Which requests may be answered from the cache, and under which hash.

# Passes Ghost's webhook to req.backend_hint, and lets every other request by.
# Ghost 6 refuses private webhook targets, but not one on the site's own host.
sub ghost_recv_webhook {
    if (req.method == "POST" && req.url ~ "^[^?]*/webhook/?(\?|$)" &&
        req.url !~ "^[^?]*/(ghost/api|members/api|\.ghost)/") {
        set req.url = regsub(req.url, "^[^?]*", "/webhook");
        return (pass);
    }
}

# Handles a request for the Ghost at req.backend_hint. It always ends vcl_recv.
sub ghost_recv {
    call ghost_name_site;
    if (req.method == "PURGE") {
        call ghost_purge;
    }
    call ghost_pipe_long_paths;
    call ghost_notice_peek;
    call ghost_report_account_changes;
    call ghost_pipe_uploads;
    call ghost_pipe_odd_ranges;
    call ghost_pass_writes;
    call ghost_pass_odd_paths;
    call ghost_classify;
    call ghost_pass_credentials;
    call ghost_pass_private_paths;
    call ghost_pass_programs;
    call ghost_pass_personal_queries;
    call ghost_pass_personal_cookies;
    call ghost_peek_as_class;
    call ghost_drop_unread_query;
    unset req.http.Cookie;
    return (hash);
}

# Keys are scoped to Ghost-Site: the host, unless your VCL has set it.
sub ghost_name_site {
    if (req.http.Host) {
        set req.http.Host = std.tolower(req.http.Host);
    }
    if (!req.http.Ghost-Site) {
        set req.http.Ghost-Site = regsuball(req.http.Host, "^www\.|\.?(:\d*)?$", "");
    }
    set req.http.Ghost-Site = regsuball(req.http.Ghost-Site, "[^A-Za-z0-9._-]", "_");
}

sub ghost_pass_writes {
    if (req.method != "GET" && req.method != "HEAD") {
        return (pass);
    }
}

# A payment for paid Markdown counts once, so it must reach Ghost once.
sub ghost_pass_credentials {
    if (req.http.Authorization || req.http.X-Ghost-Preview || req.http.Payment-Signature || req.http.X-Payment) {
        return (pass);
    }
}

# A page stored under another spelling of its path would escape its keys.
sub ghost_pass_odd_paths {
    if (req.url ~ "^[^?]*(//|/\.\.?(/|\?|$)|#)" || req.url ~ "^[^?]{600}" || req.http.Ghost-Site ~ ".{100}" ||
        (req.url ~ "^[^?]*(%[0-7]|[^!-~])" &&
            (req.url !~ "^[^?]*/content/(images|media|files)/" || req.url ~ "(?i)^[^?]*%(2e|2f|5c)"))) {
        set req.http.Ghost-Why = "its path is spelled in an unusual way";
        return (pass);
    }
}

# Sets Ghost-Kind, on which the keys, the lifetime and the cookies that matter depend.
sub ghost_classify {
    if (req.url ~ "^[^?]*/ghost/api/(v\d+/)?content/(settings|tiers|newsletters)/(\?(?!.*count)|$)") {
        set req.http.Ghost-Kind = "portal";
    } else if (req.url ~ "^[^?]*/ghost/api/") {
        set req.http.Ghost-Kind = "api";
    } else if (req.url ~ "^[^?]*/content/(images|media|files)/[^?]*[^/?](\?|$)") {
        set req.http.Ghost-Kind = "upload";
    } else if (req.url ~ "^[^?]*/sitemap-(tags|authors)(-\d+)?\.xml(\?|$)") {
        set req.http.Ghost-Kind = "sitemap-archives";
    } else if (req.url ~ "^[^?]*/sitemap(-[a-z0-9-]+)?\.xml(\?|$)") {
        set req.http.Ghost-Kind = "sitemap";
    } else if (req.url ~ "^[^?]*/llms(-full)?\.txt(\?|$)") {
        set req.http.Ghost-Kind = "llms";
    } else if (req.url ~ "^[^?]*(\.(css|m?js|map|woff2?|ttf|otf|eot|ico|svg|png|jpe?g|gif|webp|avif|mp[34]|webm|pdf|xsl)|/robots\.txt)(\?|$)") {
        set req.http.Ghost-Kind = "asset";
    } else {
        set req.http.Ghost-Kind = "page";
    }
    call ghost_classify_visitor_requests;
}

# These match at any depth, since the site may live in a subdirectory. A tag or author of such a
# name is public, and so are the Content API and what visitors.vcl names.
# src/proxy/private-paths.ts has the same list, and a test compares the two.
sub ghost_pass_private_paths {
    if (req.url ~ "(?i)^[^?]*(?<!/tag|/author)/(\.?ghost|members|p|r|email|unsubscribe|webmentions|gift)(/|\?|$)" &&
        req.url !~ "^(/(?!(\.?ghost|members)/)[^/?]+)*/ghost/api/(v\d+/)?content/" &&
        req.http.Ghost-Kind !~ "^(visitor|comments|staff-frame)$") {
        set req.http.Ghost-Why = "its path is one of Ghost's private ones";
        return (pass);
    }
}

# Ghost tells a static build of a change at the same moment as the sidecar, so the build would read the stored answer
# and keep it. The Content API is therefore served from the cache only to browsers, unless your VCL has set
# Ghost-Api-Cache to "all".
#
# A browser sends Sec-Fetch-Site, except to a plain http site, where it sends no Sec-Fetch header at all and is known
# by its User-Agent with a Referer. Node's fetch sends Sec-Fetch-Mode alone, and any program may send an Origin.
sub ghost_pass_programs {
    if (req.http.Ghost-Kind ~ "^(api|portal)$" && !req.http.Ghost-Peek && req.http.Ghost-Api-Cache != "all" &&
        !req.http.Sec-Fetch-Site &&
        (req.http.Sec-Fetch-Mode || req.http.User-Agent !~ "^Mozilla/" || !req.http.Referer)) {
        return (pass);
    }
}

sub ghost_pass_personal_cookies {
    if (req.http.Cookie) {
        std.collect(req.http.Cookie, "; ");
        call ghost_pass_private_site;
        call ghost_pass_members;
        call ghost_pass_staff;
    }
}

# A private site marks its assets and sitemaps as public, though it gives them out by password.
sub ghost_pass_private_site {
    if (req.http.Cookie ~ "(^|[;,\s])ghost-private") {
        return (pass);
    }
}

# Ghost reads these parameters: a gift link, the staff toolbar, and where a private site's password form leads.
# A percent-encoded name could spell one of them, so any such name is passed too.
sub ghost_pass_personal_queries {
    if (req.url ~ "[?&]((gift|admin|admin_toolbar)\b|[^=&]*%)" || req.url ~ "^[^?]*/private/\?(.*&)?r=") {
        set req.http.Ghost-Why = "its query string changes what Ghost shows";
        return (pass);
    }
}

# Ghost ignores most query strings, so "?utm_source=x" should find the stored page. The browser keeps its own
# address, so scripts still see all of it. A file keeps "v", its version, and an API keeps everything.
# "ghost-sidecar doctor" needs a copy of its own, and WebFinger is asked by its query.
sub ghost_drop_unread_query {
    if (req.url ~ "\?" && req.url !~ "^[^?]*(\?doctor=|/\.well-known/)" &&
        req.http.Ghost-Kind !~ "^(api|portal|visitor|comments)$") {
        set req.http.Ghost-Full-Url = req.url;
        if (req.http.Ghost-Kind ~ "^(asset|upload)$" && req.url ~ "[?&]v=") {
            set req.url = regsub(req.url, "\?(.*?&)??(v=[^&]*).*", "?\2");
        } else {
            set req.url = regsub(req.url, "\?.*", "");
        }
    }
}

# In vcl_miss. A redirect has to carry the reader's own query string, so Ghost gets it where one is likely:
# for a page's path with capitals or with no final slash, and for one whose last answer could not be stored.
sub ghost_expect_redirect {
    if (req.http.Ghost-Kind == "page" && req.http.Ghost-Full-Url ~ "^/" && !req.http.Ghost-Class &&
        (req.is_hitmiss || req.url ~ "(?<!%|%.)[A-Z]|/[^/.]+$")) {
        set req.url = req.http.Ghost-Full-Url;
        set req.http.Ghost-Full-Url = "kept";
    }
}

# Varnish adds the URL and the host after this.
sub ghost_hash {
    if (req.http.Ghost-Kind) {
        hash_data("proto " + req.http.X-Forwarded-Proto);
        if (req.http.X-Forwarded-Host && req.http.X-Forwarded-Host != req.http.Host) {
            hash_data("host " + req.http.X-Forwarded-Host);
        }
        hash_data("version " + req.http.Accept-Version);
        call ghost_hash_origin;
        call ghost_hash_class;
    }
}

# Ghost sends "Vary: Origin" only to an origin that it allows, so a copy stored for nobody would be served to all.
sub ghost_hash_origin {
    if (req.http.Origin) {
        hash_data("origin " + req.http.Origin);
    }
}
