# The sidecar's lease: a PURGE with X-Ghost-Sharing, which it sends every few seconds for as long as it is purging
# this Varnish. The header's value, "on" or "off", says whether members' pages are shared.
# src/delivery/lease.ts is the other side. xkey.vcl includes this file.

sub ghost_renew_lease {
    if (req.http.X-Ghost-Sharing) {
        var.global_set("ghost lease " + req.http.Ghost-Site, std.real(time=now));
        var.global_set("ghost sharing " + req.http.Ghost-Site, "0");
    }
    if (req.http.X-Ghost-Sharing == "on") {
        var.global_set("ghost sharing " + req.http.Ghost-Site, std.real(time=now));
        set req.http.Ghost-Sharing = "1";
    }
}

# The lease lasts long enough for a restart of the sidecar. expired.vcl says what happens once it has lapsed.
sub ghost_notice_lapse {
    if (!req.http.Ghost-Lease &&
        std.real(time=now) - std.real(var.global_get("ghost lease " + req.http.Ghost-Site), 0) > 45) {
        set req.http.Ghost-Lease = "lapsed";
    }
}

# Members' cookies go to the sidecar only while it keeps saying that it shares their pages. It says so each second.
sub ghost_notice_sharing {
    if (std.real(time=now) - std.real(var.global_get("ghost sharing " + req.http.Ghost-Site), 0) < 5) {
        set req.http.Ghost-Sharing = "1";
    }
}
