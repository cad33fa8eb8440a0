# Members' shared pages. A member's request first asks the sidecar, whose Ghost-Answer is one of:
#   class <secret>  look the page up with that in its hash, and have the sidecar fill it
#   check           this is the member's own check, which the sidecar has just had from Ghost
#   own             pass to Ghost, as with sharing off. So does any failure
# src/sharing/sharing.ts is the other side.

# Called for a signed-in member, just before the pass. With Ghost-Ask set, that pass goes to the sidecar and not to Ghost.
sub ghost_ask_for_class {
    if (req.http.Ghost-Kind ~ "^(page|visitor)$" && req.http.Cookie !~ "ghost-admin-toolbar") {
        call ghost_notice_sharing;
        if (req.http.Ghost-Sharing) {
            set req.http.Ghost-Ask = "class";
        }
    }
}

# Before a member changes their account or signs out, the sidecar stops relying on their last check.
sub ghost_report_account_changes {
    if (req.url ~ "^[^?]*/(members|unsubscribe)/?(\?|$)" ||
        (req.method !~ "^(GET|HEAD)$" && req.url ~ "^[^?]*/members/api/(member|session|subscriptions|gifts)\b")) {
        std.collect(req.http.Cookie, "; ");
        if (req.http.Cookie ~ "ghost-members-ssr" && std.integer(req.http.Content-Length, 0) <= 65536) {
            call ghost_notice_sharing;
        }
        if (req.http.Ghost-Sharing && std.cache_req_body(64KB)) {
            set req.http.Ghost-Ask = "forget";
            return (pass);
        }
    }
}

# The audit and "ghost-sidecar verify" peek at a class's copy by naming the class. A class's name is a secret
# that only the sidecar knows, and it opens nothing but a peek.
sub ghost_peek_as_class {
    if (req.http.Ghost-Peek && req.http.X-Ghost-Class) {
        set req.http.Ghost-Class = req.http.X-Ghost-Class;
    }
}

sub ghost_hash_class {
    if (req.http.Ghost-Class) {
        hash_data("class " + req.http.Ghost-Class);
    }
}

# Only the sidecar may give an answer, and only its answer may be stored for a class.
sub ghost_check_members_answer {
    if (bereq.http.Ghost-Asked) {
        if (!beresp.http.Ghost-Answer) {
            set beresp.http.Ghost-Answer = "own";
        }
    } else if (!bereq.http.Ghost-Class) {
        unset beresp.http.Ghost-Answer;
        unset beresp.http.Ghost-Shared;
    } else if (!beresp.http.Ghost-Shared && !beresp.http.Ghost-Turn) {
        return (abandon);
    }
}

# A page that cannot be shared leaves a marker, which says "own". The sidecar says for how long.
sub ghost_store_marker_briefly {
    if (beresp.http.Ghost-Answer) {
        set beresp.ttl = std.duration(beresp.http.Ghost-Marker-Ttl, 10m);
        set beresp.grace = 0s;
        # Varnish judges a marker's age as of each request's start. Kept past its time, even the briefest
        # is still there when the last of the members who waited for it is woken.
        set beresp.keep = 1m;
    }
}

# In vcl_backend_error. If the sidecar fails, the member is passed to Ghost, as with sharing off.
sub ghost_survive_sidecar {
    if (bereq.http.Ghost-Asked) {
        set beresp.http.Ghost-Answer = "own";
        return (deliver);
    }
    if (bereq.http.Ghost-Class) {
        return (abandon);
    }
}

# In vcl_deliver. The sidecar's answer, or a stored marker, is not for the member: it says which step comes next.
sub ghost_follow_answer {
    if (resp.http.Ghost-Answer ~ "^class ") {
        set req.http.Ghost-Class = regsub(resp.http.Ghost-Answer, "^class ", "");
        set req.http.Ghost-Next = "shared";
        return (restart);
    }
    if (resp.http.Ghost-Answer == "own" && !req.http.Ghost-Peek) {
        set req.http.Ghost-Next = "own";
        return (restart);
    }
    unset resp.http.Ghost-Answer;
    if (!req.http.Ghost-Peek) {
        unset resp.http.Ghost-Shared;
    }
}

# In vcl_synth. The shared page could not be fetched, so the member gets their own.
sub ghost_fall_back_on_own {
    if (req.http.Ghost-Session && resp.status == 503) {
        set req.http.Ghost-Next = "own";
        return (restart);
    }
}

# While a shared page is looked up, the member's cookie waits in Ghost-Session.
sub ghost_resume_member {
    unset req.http.Ghost-Ask;
    if (req.http.Ghost-Step == "shared") {
        unset req.http.Ghost-Step;
        set req.http.Ghost-Session = req.http.Cookie;
        unset req.http.Cookie;
        call ghost_drop_unread_query;
        return (hash);
    }
    if (req.http.Ghost-Step == "own") {
        call ghost_restore_member;
        return (pass);
    }
}

sub ghost_restore_member {
    if (req.http.Ghost-Session) {
        set req.http.Cookie = req.http.Ghost-Session;
    }
    if (req.http.Ghost-Full-Url ~ "^/") {
        set req.url = req.http.Ghost-Full-Url;
        unset req.http.Ghost-Full-Url;
    }
    unset req.http.Ghost-Session;
    unset req.http.Ghost-Class;
}
