# Keys on the xkey module.
import xkey;

sub ghost_index_keys {
    set beresp.http.xkey = regsuball(beresp.http.Ghost-Keys, "(\S+)", beresp.http.Ghost-Site + "!\1");
    unset beresp.http.Ghost-Keys;
    unset beresp.http.Ghost-Site;
}

sub ghost_invalidate {
    set req.http.Ghost-Purged-By = "xkey";
    if (req.http.X-Purge-Keys ~ "\S") {
        set req.http.Ghost-Count =
            xkey.purge(regsuball(req.http.X-Purge-Keys, "(\S+)", req.http.Ghost-Site + "!\1"));
    }
    if (req.http.X-Expire-Keys ~ "\S") {
        set req.http.Ghost-Count =
            xkey.softpurge(regsuball(req.http.X-Expire-Keys, "(\S+)", req.http.Ghost-Site + "!\1"));
    }
}
