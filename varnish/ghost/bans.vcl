# Keys on bans: a drop-in for xkey.vcl that needs no module.
# A ban cannot expire softly, so what would be expired is purged.

sub ghost_index_keys {
    # Bans read Ghost-Site and Ghost-Keys as they are.
}

sub ghost_invalidate {
    set req.http.Ghost-Purged-By = "bans";
    set req.http.Ghost-Banned =
        regsuball(req.http.X-Purge-Keys + " " + req.http.X-Expire-Keys, "^ +| +$", "");
    if (req.http.Ghost-Banned != "") {
        if (!std.ban("obj.http.Ghost-Site == " + req.http.Ghost-Site +
                " && obj.http.Ghost-Keys ~ (?<!\S)(?:" +
                regsuball(req.http.Ghost-Banned, " +", "|") + ")(?!\S)")) {
            return (synth(500, std.ban_error()));
        }
    }
}

# The time of a purge cannot be noted. The sidecar repeats each purge after 4 s, but a slower render could outlast
# both and show a withdrawn post. So it is stored for a second only, and not kept for a time when Ghost is down.
sub ghost_note_purge {}
sub ghost_adjust_tick {}
sub ghost_distrust_theme_file {}
sub ghost_distrust_overtaken {
    if (std.real(bereq.http.Ghost-Took, 0) > 3.9) {
        set beresp.ttl = 1s;
        if (beresp.grace > 8s) {
            set beresp.grace = 8s;
        }
    }
}

# Fetches are not counted. With no page expired by a change there are few refreshes, and .max_connections bounds the rest.
sub ghost_limit_readers {}
sub ghost_begin_refresh {}
sub ghost_return_tokens {}
sub ghost_skip_wait_for_slow_refresh {}
sub ghost_note_slow_page {}

# The sidecar's lease cannot be noted. So members' pages are not shared, and pages are trusted for their whole day
# unless your VCL sets Ghost-Lease: see docs/failures.md.
sub ghost_renew_lease {}
sub ghost_notice_lapse {}
sub ghost_notice_sharing {}
