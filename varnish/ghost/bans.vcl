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

# With no page expired by a change, there are too few refreshes to count.
sub ghost_begin_refresh {}
sub ghost_end_refresh {}
sub ghost_pass_over_slow_refresh {}

# Members' pages are not shared.
sub ghost_lease_sharing {}
sub ghost_notice_sharing {}
