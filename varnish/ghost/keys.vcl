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

# The sidecar sends each purge twice, to catch fetches that were in flight. For a key that reaches many pages, the
# second purge should spare what has been fetched since the first. So a page has each such key once more, with a
# tick: the tenth of a second in which its render began. The second purge names only the first one's tick,
# and those of the 6 s before it.
sub ghost_add_tick_keys {
    set beresp.http.Ghost-Tick =
        std.integer(real=(std.real(time=now) - std.real(bereq.http.Ghost-Took, 0)) * 10);
    call ghost_adjust_tick;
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

# Ghost may serve these from a separate admin host, so their keys are not scoped to the site's host.
sub ghost_share_api_scope {
    if (bereq.http.Ghost-Kind ~ "^(api|portal|staff-frame)$") {
        set beresp.http.Ghost-Site = "@api";
    }
}

# A page gets a key for each segment of its path and, from the sidecar's proxy, one for each address that it links to.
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

# The page did not come through the proxy, so its links are not known. These keys say what its address suggests it shows.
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
