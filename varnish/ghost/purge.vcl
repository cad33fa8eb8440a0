# PURGE, by keys (X-Purge-Keys and X-Expire-Keys) or else by path.

# Invalidates the keys in the site's scope, then those of the Content API in the scope that all sites share.
sub ghost_purge {
    call ghost_guard_purge;
    call ghost_renew_lease;
    call ghost_note_purge;
    call ghost_read_keys;
    call ghost_invalidate;
    call ghost_invalidate_by_host;
    call ghost_keep_api_keys;
    call ghost_invalidate;
    return (synth(200, "Purged"));
}

# A PURGE that names no keys means its own path, with any query string.
sub ghost_read_keys {
    if (!req.http.X-Purge-Keys && !req.http.X-Expire-Keys) {
        set req.http.X-Purge-Keys = "=" +
            regsuball(std.tolower(regsub(req.url, "\?.*", "")), "[^a-z0-9%/._-]", "_");
    }
    if (req.http.X-Purge-Keys ~ "[^a-z0-9%/._:= -]" || req.http.X-Expire-Keys ~ "[^a-z0-9%/._:= -]") {
        return (synth(400, "Malformed keys"));
    }
}

# Pages that an earlier single-site.vcl has stored outlast a reload, and their keys are scoped to the host.
sub ghost_invalidate_by_host {
    if (req.http.Ghost-Site == "_") {
        unset req.http.Ghost-Site;
        call ghost_name_site;
        call ghost_invalidate;
    }
}

# Keeps only the keys that reach the Content API, and moves to its scope: see ghost_share_api_scope in keys.vcl.
sub ghost_keep_api_keys {
    set req.http.Ghost-Site = "@api";
    set req.http.X-Purge-Keys = regsuball(req.http.X-Purge-Keys, "(?<!\S)(?!(api|portal|site(:\d+)?|=\S*/ghost/\S*)( |$))\S+ ?", "");
    set req.http.X-Expire-Keys = regsuball(req.http.X-Expire-Keys, "(?<!\S)(?!(api|portal|site(:\d+)?|=\S*/ghost/\S*)( |$))\S+ ?", "");
}

sub ghost_guard_purge {
    call ghost_refuse_strangers;
    call ghost_refuse_relayed;
    call ghost_demand_proof;
}

sub ghost_refuse_strangers {
    if (client.ip !~ ghost_purgers) {
        return (synth(403, "Address not in the ghost_purgers ACL"));
    }
}

# Behind a proxy every client has the proxy's address. Varnish appends the client to X-Forwarded-For, so a comma
# means a hop before it; from 7.2 it adds a Via too. nginx before 1.29.7 also shows by speaking HTTP/1.0.
sub ghost_refuse_relayed {
    if (req.http.X-Forwarded-For ~ "," || req.http.X-Real-IP || req.http.Forwarded ||
        req.http.X-Forwarded-Host || req.proto != "HTTP/1.1" ||
        (req.http.Via && req.http.Via !~ "^[^,]*\((Varnish|Vinyl-Cache)/[^,]*$")) {
        return (synth(403, "PURGE relayed by a proxy"));
    }
}

# A proxy may show none of those signs, so a PURGE also needs something that a stranger cannot send through one.
# That is the token, if there is one. Otherwise it is "Connection: keep-alive", which every release of the sidecar
# sends. Connection is a hop-by-hop header: nginx drops the client's, and sends "close" or none.
sub ghost_demand_proof {
    if (std.getenv("VARNISH_PURGE_TOKEN") ~ ".") {
        if (!req.http.X-Purge-Token || req.http.X-Purge-Token != std.getenv("VARNISH_PURGE_TOKEN")) {
            return (synth(403, "Missing or wrong purge token"));
        }
    } else if (req.http.Connection !~ "(?i)^keep-alive$") {
        return (synth(403, "PURGE needs the header Connection: keep-alive, to show that no proxy relayed it"));
    }
}

# X-Ghost-Purge tells the sidecar that its keys were understood, and X-Ghost-Vcl which
# edition of these files it speaks to. src/delivery/vcl-editions.ts says what each has.
# X-Ghost-Release is the version that they came with. X-Ghost-Tick is the time as keys.vcl spells it.
sub ghost_answer_purge {
    if (req.method == "PURGE" && req.http.Ghost-Site) {
        if (resp.status == 200) {
            set resp.http.X-Ghost-Purge = req.http.Ghost-Purged-By;
            set resp.http.X-Ghost-Vcl = "4";
            set resp.http.X-Ghost-Release = "1.0.0";
            set resp.http.X-Ghost-Tick = std.integer(real=std.real(time=now) * 10);
        }
        if (req.http.Ghost-Sharing) {
            set resp.http.X-Ghost-Sharing = "on";
        }
        set resp.http.Content-Type = "text/plain";
        set resp.body = resp.reason;
        return (deliver);
    }
}
