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
    call ghost_pass_personal;
    call ghost_pass_odd_paths;
    call ghost_classify;
    call ghost_drop_campaigns;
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

sub ghost_pass_personal {
    if ((req.method != "GET" && req.method != "HEAD") ||
        req.http.Authorization || req.http.X-Ghost-Preview) {
        return (pass);
    }
    std.collect(req.http.Cookie, "; ");
    if (req.http.Cookie ~ "(^|[;,\s])ghost-(members-ssr|private|admin-toolbar)") {
        return (pass);
    }
    # A percent-encoded parameter name could spell one of these.
    if (req.url ~ "[?&]((gift|admin|admin_toolbar)\b|[^=&]*%)") {
        return (pass);
    }
    # These match at any depth, since the site may live in a subdirectory. A tag
    # or author of such a name is public, and so is the Content API.
    if (req.url ~ "(?i)^[^?]*(?<!/tag|/author)/(\.?ghost|members|p|r|email|unsubscribe|webmentions|gift)(/|\?|$)" &&
        req.url !~ "^(/(?!(\.?ghost|members)/)[^/?]+)*/ghost/api/(v\d+/)?content/") {
        return (pass);
    }
}

# A page stored under another spelling of its path would escape its keys.
sub ghost_pass_odd_paths {
    if (req.url ~ "^[^?]*(//|/\.\.?(/|\?|$)|#)" || req.url ~ "^[^?]{600}" ||
        req.http.Ghost-Site ~ ".{100}") {
        return (pass);
    }
    if (req.url ~ "^[^?]*(%[0-7]|[^!-~])" && req.url !~ "^[^?]*/content/(images|media|files)/") {
        return (pass);
    }
}

sub ghost_classify {
    if (req.url ~ "^[^?]*/ghost/api/") {
        set req.http.Ghost-Kind = "api";
    } else if (req.url ~ "^[^?]*/content/(images|media|files)/[^?]*[^/?](\?|$)") {
        set req.http.Ghost-Kind = "upload";
    } else if (req.url ~ "^[^?]*/sitemap-(tags|authors)(-\d+)?\.xml(\?|$)") {
        set req.http.Ghost-Kind = "sitemap-archives";
    } else if (req.url ~ "^[^?]*/sitemap(-[a-z0-9-]+)?\.xml(\?|$)") {
        set req.http.Ghost-Kind = "sitemap";
    } else if (req.url ~ "^[^?]*/llms(-full)?\.txt(\?|$)") {
        set req.http.Ghost-Kind = "llms";
    } else if (req.url ~ "^[^?]*\.(css|m?js|map|woff2?|ttf|otf|eot|ico|svg|png|jpe?g|gif|webp|avif|mp[34]|webm|pdf|xsl|txt)(\?|$)") {
        set req.http.Ghost-Kind = "asset";
    } else {
        set req.http.Ghost-Kind = "page";
    }
}

# Only scripts in the browser read these, and the browser keeps its own address.
sub ghost_drop_campaigns {
    if (req.url ~ "\?") {
        set req.http.Ghost-Full-Url = req.url;
        set req.url = regsuball(req.url,
            "(?<=[?&])(utm_[a-z_]+|ref|attribution_(id|type)|(fb|g|d|ms|tw|tt|y)clid|msclkid|[gw]braid|gad_source|mc_[ce]id|igshid|_g[al]|_hs(enc|mi))=[^&]*(&|$)", "");
        set req.url = regsub(req.url, "[?&]+$", "");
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
    }
}
