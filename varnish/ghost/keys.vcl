# Gives each stored object its keys. docs/purging.md lists them, and
# src/purge/keys.ts spells the same names for the sidecar.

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
    if (bereq.http.Ghost-Kind == "api") {
        set beresp.http.Ghost-Site = "@api";
    }
    unset beresp.http.Ghost-Path;
    unset beresp.http.Ghost-Links;
    unset beresp.http.X-Link-Keys;
    if (bereq.http.Ghost-Via-Links) {
        set beresp.http.X-Link-Keys = "on";
    }
    call ghost_index_keys;
}

sub ghost_add_page_keys {
    set beresp.http.Ghost-Path = regsub(beresp.http.Ghost-Path, "(\.[a-z]+)?/?$", "");
    set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " site" +
        regsuball(beresp.http.Ghost-Path, "/", " s:");

    # Each ending of the last segment, for a permalink such as /{year}-{slug}/.
    if (beresp.http.Ghost-Path ~ "/[^/]*-[^/]*$" && beresp.http.Ghost-Path !~ "(-[^/-]*){24}$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys +
            regsuball(regsub(beresp.http.Ghost-Path, "^.*/", ""), "[^-]*-(?=(.*))|[^-]+$", " t:\1");
        set beresp.http.Ghost-Keys = regsub(beresp.http.Ghost-Keys, " t:$", "");
    }
    if (beresp.http.Content-Type ~ "^[^;]*(xml|json)") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " feed";
    }

    if (bereq.http.Ghost-Via-Links && beresp.http.Ghost-Links != "unlinked") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " " + beresp.http.Ghost-Links;
    } else {
        call ghost_add_unlinked_keys;
    }
}

# Nothing is known of what this page shows, so its address has to stand in.
sub ghost_add_unlinked_keys {
    set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked u:" +
        regsub(regsub(beresp.http.Ghost-Path, "/page/\d+$", ""), "^.*/", "");
    if (beresp.http.Ghost-Path ~ "/page/\d+$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked-paged";
    }
    if (beresp.http.Content-Type ~ "^[^;]*(xml|json)" || beresp.http.Ghost-Path ~ "/rss$") {
        set beresp.http.Ghost-Keys = beresp.http.Ghost-Keys + " unlinked-feed";
    }
}
