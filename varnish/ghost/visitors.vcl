# What Ghost's scripts ask for on every page view. The answers are the same for all who are not
# signed in, though Ghost marks most of them private. Nothing else under /members/ or /ghost/ is stored.

sub ghost_classify_visitor_requests {
    # Each is matched from its first /members/ or /ghost/ on, below any subdirectory.
    if (req.url ~ "^[^?]*/(members/api|ghost/auth-frame)/") {
        set req.http.Ghost-Below = regsub(req.url, "(?i)^[^?]*?(/(\.?ghost|members)/)", "\1");
        call ghost_name_member_check;
        call ghost_name_announcement;
        call ghost_name_comments;
        call ghost_name_staff_frame;
        unset req.http.Ghost-Below;
    }
}

sub ghost_name_member_check {
    if (req.http.Ghost-Below ~ "^/members/api/member/?$") {
        set req.http.Ghost-Kind = "visitor";
    }
}

sub ghost_name_announcement {
    if (req.http.Ghost-Below ~ "^/members/api/announcement/?$") {
        set req.http.Ghost-Kind = "visitor";
    }
}

# The counts, a post's thread, and a comment's further replies.
sub ghost_name_comments {
    if (req.http.Ghost-Below ~ "^/members/api/comments/(counts|post/\w+|\w+/replies)/?(\?|$)") {
        set req.http.Ghost-Kind = "comments";
    }
}

# The hidden frame through which staff moderate comments.
sub ghost_name_staff_frame {
    if (req.http.Ghost-Below ~ "^/ghost/auth-frame/(admin-auth\.min\.js)?(\?|$)") {
        set req.http.Ghost-Kind = "staff-frame";
    }
}

# Files, the Content API and comment counts are the same for a member as for anyone. Ghost's member check also
# clears the ghost-access cookies of a member whose session has ended.
sub ghost_pass_members {
    if (req.http.Cookie ~ "(^|[;,\s])ghost-(members-ssr|admin-toolbar)" &&
        req.http.Ghost-Kind !~ "^(asset|upload|api|portal|staff-frame)$" &&
        !(req.http.Ghost-Kind == "comments" && req.url ~ "^[^?]*/comments/counts/?(\?|$)")) {
        call ghost_ask_for_class;
        return (pass);
    }
    if (req.http.Cookie ~ "ghost-access" && req.http.Ghost-Kind == "visitor") {
        return (pass);
    }
}

sub ghost_pass_staff {
    if (req.http.Cookie ~ "ghost-admin-api-session" && req.http.Ghost-Kind == "staff-frame") {
        return (pass);
    }
}

# Comments send no webhook. They are stored so briefly that a new one shows within 5 s, counted from the start of the fetch.
sub ghost_store_comments_briefly {
    if (bereq.http.Ghost-Kind == "comments") {
        set beresp.ttl = 4.5s - std.duration(bereq.http.Ghost-Took + "s", 0s);
        set beresp.grace = 0s;
        # With no lifetime at all, the readers who have waited for this fetch would each ask again, one after another.
        if (beresp.ttl < 0.1s) {
            set beresp.ttl = 0.1s;
        }
    }
}
