# Gives each stored object its keys. docs/architecture.md lists them, and
# src/plan/keys.ts spells the same names for the sidecar.
#
# Each "set" copies its whole value into the fetch's workspace, which is 64 kB on Varnish 6, and a fetch that runs out
# of it fails. So the long parts, Ghost-Path-Keys and the proxy's Ghost-Links, are kept apart and joined last.

sub ghost_add_keys {
    set beresp.http.Ghost-Site = bereq.http.Ghost-Site;
    call ghost_share_api_scope;
    call ghost_find_path_keys;
    if (!bereq.http.Ghost-Via-Links || beresp.http.Ghost-Links == "unlinked") {
        unset beresp.http.Ghost-Links;
    }
    call ghost_join_keys;
    # A page without link keys counts as showing every post, so leaving them out only has it expired more often.
    if (beresp.http.Ghost-Too-Many-Keys && beresp.http.Ghost-Links) {
        unset beresp.http.Ghost-Links;
        call ghost_join_keys;
    }
    unset beresp.http.Ghost-Path;
    unset beresp.http.Ghost-Path-Keys;
    unset beresp.http.Ghost-Links;
    unset beresp.http.Ghost-Tick;
    unset beresp.http.X-Link-Keys;
    if (beresp.http.Ghost-Too-Many-Keys) {
        unset beresp.http.Ghost-Too-Many-Keys;
        call ghost_do_not_store;
    }
    if (bereq.http.Ghost-Via-Links) {
        set beresp.http.X-Link-Keys = "on";
    }
    call ghost_index_keys;
}

# Ghost may serve these from a separate admin host, so their keys are not scoped to the site's host.
sub ghost_share_api_scope {
    if (bereq.http.Ghost-Kind ~ "^(api|portal|staff-frame)$") {
        set beresp.http.Ghost-Site = "@api";
    }
}

# Everything has the key of its path, and a page has one for each segment too.
sub ghost_find_path_keys {
    set beresp.http.Ghost-Path =
        regsuball(std.tolower(regsub(bereq.url, "\?.*", "")), "[^a-z0-9%/._-]", "_");
    set beresp.http.Ghost-Path-Keys = "=" + beresp.http.Ghost-Path;
    if (bereq.http.Ghost-Kind == "page") {
        set beresp.http.Ghost-Path = regsub(beresp.http.Ghost-Path, "(\.[a-z]+)?/?$", "");
        set beresp.http.Ghost-Path-Keys = beresp.http.Ghost-Path-Keys + regsuball(beresp.http.Ghost-Path, "/", " s:");
        call ghost_add_joined_slug_keys;
    } else if (bereq.http.Ghost-Kind == "upload") {
        call ghost_add_picture_key;
    }
}

# A permalink such as /{year}-{slug}/ or /{slug}-{year}/ joins the slug to other text. A sidecar
# that cannot read the routes finds such a post by a word, or by an ending of the last segment.
# The endings of a long segment would take kilobytes, so a long slug is found by its last word alone.
sub ghost_add_joined_slug_keys {
    if (beresp.http.Ghost-Path ~ "[._-]" && beresp.http.Ghost-Path !~ "^([^/._-]*[/._-]){40}") {
        set beresp.http.Ghost-Path-Keys = beresp.http.Ghost-Path-Keys +
            regsuball(beresp.http.Ghost-Path, "[/._-]+", " w:");
    }
    if (beresp.http.Ghost-Path ~ "/(?![^/]{80})[^/]*-[^/]*$" && beresp.http.Ghost-Path !~ "(-[^/-]*){24}$") {
        set beresp.http.Ghost-Path-Keys = beresp.http.Ghost-Path-Keys + regsub(
            regsuball(regsub(beresp.http.Ghost-Path, "^.*/", ""), "[^-]*-(?=(.*))|[^-]+$", " t:\1"), " t:$", "");
    }
}

# Ghost serves a picture in other sizes and formats under /size/, and as it was uploaded with "_o" after its name.
# Each of those has the key of the picture's own path too. src/cli/pictures.ts works out the same path.
sub ghost_add_picture_key {
    if (beresp.http.Ghost-Path ~ "/content/images/") {
        set beresp.http.Ghost-Path = regsub(
            regsub(beresp.http.Ghost-Path, "/content/images/(size/[^/]+/)?(format/[^/]+/)?", "/content/images/"),
            "(_o)+(\.[^./]+)$", "\2");
        if (beresp.http.Ghost-Path-Keys != "=" + beresp.http.Ghost-Path) {
            set beresp.http.Ghost-Path-Keys = beresp.http.Ghost-Path-Keys + " =" + beresp.http.Ghost-Path;
        }
    }
}

# Puts all the keys into Ghost-Keys, and says in Ghost-Too-Many-Keys whether they are more than the workspace can hold.
sub ghost_join_keys {
    if (bereq.http.Ghost-Kind == "upload") {
        set beresp.http.Ghost-Keys = "upload";
    } else if (bereq.http.Ghost-Kind == "page") {
        set beresp.http.Ghost-Keys = "site site:" + beresp.http.Ghost-Tick;
        call ghost_add_page_keys;
    } else {
        set beresp.http.Ghost-Keys = "site site:" + beresp.http.Ghost-Tick + " " + bereq.http.Ghost-Kind;
    }
    if (beresp.status == 404) {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " missing";
    }
    set beresp.http.Ghost-Keys =
        beresp.http.Ghost-Keys + " " + beresp.http.Ghost-Path-Keys + " " + beresp.http.Ghost-Links;
    call ghost_measure_keys;
}

# The keys may take 7,000 bytes, and the site's name, which xkey.vcl puts before each, 4,000 more.
# VCL cannot count, so the name is written out once for every ten keys, and that text is measured.
sub ghost_measure_keys {
    unset beresp.http.Ghost-Too-Many-Keys;
    if (beresp.http.Ghost-Keys ~ "^.{7001}" ||
        regsuball(beresp.http.Ghost-Keys, "(\S+ *){1,10}", beresp.http.Ghost-Site + "!") ~ "^.{401}") {
        set beresp.http.Ghost-Too-Many-Keys = "1";
    }
}

# The sidecar sends each purge twice, to catch fetches that were in flight. For a key that reaches many pages, the
# second purge should spare what has been fetched since the first. So a page has each such key once more, with a
# tick: the tenth of a second in which its render began. The second purge names only the first one's tick,
# and those of the 6 s before it.
sub ghost_find_tick {
    set beresp.http.Ghost-Tick =
        std.integer(real=(std.real(time=now) - std.real(bereq.http.Ghost-Took, 0)) * 10);
    call ghost_adjust_tick;
}

sub ghost_add_page_keys {
    if (beresp.http.Content-Type ~ "^[^;]*(xml|json)") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " feed";
    }
    if (!beresp.http.Ghost-Links) {
        call ghost_add_unlinked_keys;
    } else if (beresp.http.Ghost-Links ~ "(^| )linked( |$)") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " linked:" + beresp.http.Ghost-Tick;
    }
}

# The page's links are not known. These keys say what its address suggests it shows.
sub ghost_add_unlinked_keys {
    if (beresp.http.Ghost-Path ~ "/page/\d+$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked-paged";
    }
    # A format other than a page's own two may hold any post's text, as a feed does.
    if (beresp.http.Content-Type !~ "^text/(html|markdown)" || beresp.http.Ghost-Path ~ "/rss$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked-feed";
    }
    set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked unlinked:" + beresp.http.Ghost-Tick + " u:" +
        regsub(regsub(beresp.http.Ghost-Path, "/page/\d+$", ""), "^.*/", "");
}
