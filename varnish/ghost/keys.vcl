# Gives each stored object its keys. docs/architecture.md lists them, and
# src/plan/keys.ts spells the same names for the sidecar.

sub ghost_add_keys {
    set beresp.http.Ghost-Site = bereq.http.Ghost-Site;
    set beresp.http.Ghost-Path =
        regsuball(std.tolower(regsub(bereq.url, "\?.*", "")), "[^a-z0-9%/._-]", "_");
    set beresp.http.Ghost-Keys = "=" + beresp.http.Ghost-Path;

    if (bereq.http.Ghost-Kind == "page") {
        call ghost_add_page_keys;
    } else if (bereq.http.Ghost-Kind != "upload") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " site " + bereq.http.Ghost-Kind;
    }
    call ghost_add_missing_key;
    call ghost_add_tick_keys;
    call ghost_share_api_scope;
    unset beresp.http.Ghost-Path;
    unset beresp.http.Ghost-Links;
    unset beresp.http.X-Link-Keys;
    if (bereq.http.Ghost-Via-Links) {
        set beresp.http.X-Link-Keys = "on";
    }
    call ghost_index_keys;
}

sub ghost_add_missing_key {
    if (beresp.status == 404) {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " missing";
    }
}

# The keys that reach many pages, again with the tenth of a second in which the render began.
# By these the repeat of a purge spares what has been fetched since.
sub ghost_add_tick_keys {
    set beresp.http.Ghost-Tick =
        std.integer(real=(std.real(time=now) - std.real(bereq.http.Ghost-Took, 0)) * 10);
    if (bereq.http.Ghost-Kind != "upload") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " site:" + beresp.http.Ghost-Tick;
    }
    if (beresp.http.Ghost-Keys ~ " linked ") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " linked:" + beresp.http.Ghost-Tick;
    } else if (beresp.http.Ghost-Keys ~ " unlinked ") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked:" + beresp.http.Ghost-Tick;
    }
    unset beresp.http.Ghost-Tick;
}

sub ghost_share_api_scope {
    if (bereq.http.Ghost-Kind ~ "^(api|portal|staff-frame)$") {
        set beresp.http.Ghost-Site = "@api";
    }
}

sub ghost_add_page_keys {
    set beresp.http.Ghost-Path = regsub(beresp.http.Ghost-Path, "(\.[a-z]+)?/?$", "");
    set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " site" +
        regsuball(beresp.http.Ghost-Path, "/", " s:");
    call ghost_add_joined_slug_keys;
    if (beresp.http.Content-Type ~ "^[^;]*(xml|json)") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " feed";
    }

    if (bereq.http.Ghost-Via-Links && beresp.http.Ghost-Links != "unlinked") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " " + beresp.http.Ghost-Links;
    } else {
        call ghost_add_unlinked_keys;
    }
}

# A permalink such as /{year}-{slug}/ or /{slug}-{year}/ joins the slug to other text. A sidecar
# that cannot read the routes finds such a post by an ending of the last segment, or by a word.
sub ghost_add_joined_slug_keys {
    if (beresp.http.Ghost-Path ~ "/[^/]*-[^/]*$" && beresp.http.Ghost-Path !~ "(-[^/-]*){24}$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys +
            regsuball(regsub(beresp.http.Ghost-Path, "^.*/", ""), "[^-]*-(?=(.*))|[^-]+$", " t:\1");
        set beresp.http.Ghost-Keys = regsub(beresp.http.Ghost-Keys, " t:$", "");
    }
    if (beresp.http.Ghost-Path ~ "[._-]" && beresp.http.Ghost-Path !~ "^([^/._-]*[/._-]){40}") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + regsuball(beresp.http.Ghost-Path, "[/._-]+", " w:");
    }
}

# Nothing is known of what this page shows, so its address has to stand in.
sub ghost_add_unlinked_keys {
    set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked u:" +
        regsub(regsub(beresp.http.Ghost-Path, "/page/\d+$", ""), "^.*/", "");
    if (beresp.http.Ghost-Path ~ "/page/\d+$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked-paged";
    }
    # A format other than a page's own two may hold any post's text, as a feed does.
    if (beresp.http.Content-Type !~ "^text/(html|markdown)" || beresp.http.Ghost-Path ~ "/rss$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked-feed";
    }
}
