# Large and slow transfers, with varnishd's stock parameters. Varnish holds a passed body whole
# until its reader has it; a pipe holds nothing, but ends after 60 s of silence (pipe_timeout).

# A passed upload fails when its sender pauses for 5 s, so uploads are piped. nginx has the whole body before it
# sends any, so it is spared the pipe where it shows by HTTP/1.0. From 1.29.7 it does not, and its uploads are piped too.
sub ghost_pipe_uploads {
    if (req.proto == "HTTP/1.1" && req.method ~ "^(POST|PUT)$" &&
        (req.http.Content-Type ~ "(?i)^multipart/" || req.url ~ "^[^?]*/upload/?(\?|$)" ||
            req.http.Transfer-Encoding || std.integer(req.http.Content-Length, 0) > 16384) &&
        !(req.url ~ "^[^?]*/admin/db/" && std.integer(req.http.Content-Length, 16385) <= 16384)) {
        return (pipe);
    }
}

# Varnish gives up on a regular expression after 10,000 steps, which the patterns for paths reach on a very long one.
sub ghost_pipe_long_paths {
    if (req.url ~ "^[^?]{2000}") {
        return (pipe);
    }
}

# An export, an import or a bulk edit may take minutes. Anything else holds its threads for one at most.
sub ghost_allow_long_work {
    if (bereq.uncacheable && bereq.url ~ "^[^?]*/ghost/api/(v\d+/|canary/)?admin/") {
        set bereq.first_byte_timeout = 1h;
        set bereq.between_bytes_timeout = 1h;
    }
}

# Whether a file is stored or piped depends on its length, and Ghost gives none for a file that it compresses.
sub ghost_ask_for_length {
    unset bereq.http.Ghost-File;
    if (bereq.url ~ "^[^?]*/(content/(images|media|files)|assets)/[^?]*[^/?](\?|$)") {
        set bereq.http.Ghost-File = "1";
        unset bereq.http.Accept-Encoding;
    }
}

sub ghost_compress_text_files {
    if (bereq.http.Ghost-File && beresp.status == 200 && beresp.http.Content-Type ~ "^text/|javascript|json|xml|font/[ot]tf") {
        set beresp.do_gzip = true;
    }
}

# A large answer is dropped, and asked for again through a pipe. Status 599 says so to ghost_answer_with_pipe.
# Large means over 16 MB; for a file, over 4 MB; and for a file that is not stored, over 1 MB, since each of its
# readers would hold a copy. An answer that took Ghost 20 s or more, such as an export, is not asked for twice.
sub ghost_pipe_large_bodies {
    if (bereq.method == "GET" && std.real(bereq.http.Ghost-Took, 0) < 20 && bereq.http.Ghost-Step != "pipe" &&
        (std.integer(beresp.http.Content-Length, 0) > 16000000 ||
            (std.integer(beresp.http.Content-Length, 0) > 4000000 && bereq.http.Ghost-File) ||
            (std.integer(beresp.http.Content-Length, 0) > 1000000 && bereq.http.Ghost-File &&
                (bereq.uncacheable || bereq.http.Ghost-Storing == "no room")))) {
        return (error(599));
    }
}

# The fetch leaves a small marker, which sends this reader and the next ones through a pipe.
sub ghost_answer_with_pipe {
    if (bereq.http.Ghost-Site && beresp.status == 599) {
        set beresp.http.Ghost-Pipe = "1";
        set beresp.grace = 0s;
        set beresp.ttl = 1m;
        if (bereq.http.Ghost-Storing == "no room") {
            set beresp.ttl = 1s;
        }
        return (deliver);
    }
}

sub ghost_restart_as_pipe {
    if (resp.http.Ghost-Pipe) {
        set req.http.Ghost-Next = "pipe";
        return (restart);
    }
}

# HTTP/2 cannot be piped.
sub ghost_resume_transfer {
    if (req.http.Ghost-Step == "pipe") {
        if (req.proto ~ "^HTTP/1") {
            return (pipe);
        }
        return (pass);
    }
}

# Varnish knows one range at a time, and fails on any other spelling, even in a pass.
sub ghost_pipe_odd_ranges {
    if (req.http.Range && req.http.Range !~ "^bytes=(\d{1,15}-\d{0,15}|-[1-9]\d{0,14})$") {
        if (req.proto ~ "^HTTP/1") {
            return (pipe);
        }
        unset req.http.Range;
    }
}

# Varnish would cut a range out of anything. Ghost does so only where it says that it can.
sub ghost_note_ranges {
    if (!beresp.http.Accept-Ranges) {
        set beresp.http.Ghost-Whole = "1";
    }
}

sub ghost_deliver_whole {
    if (resp.http.Ghost-Whole) {
        unset req.http.Range;
        unset resp.http.Ghost-Whole;
    }
}

# To make room, a fetch evicts 50 objects at most (nuke_limit), and then fails. If the body were streamed, its reader
# would get half of it. So it is stored first and, where that fails, fetched again and served without being stored.
# The room that the first attempt has made stays free, so that a later one succeeds.
sub ghost_store_whole_or_not_at_all {
    if (bereq.http.Ghost-Storing == "no room") {
        set beresp.uncacheable = true;
        set beresp.ttl = 1s;
    } else {
        set beresp.do_stream = false;
        set bereq.http.Ghost-Storing = "whole";
    }
}

sub ghost_retry_without_storing {
    if (bereq.http.Ghost-Storing == "whole") {
        std.rollback(bereq);
        set bereq.http.Ghost-Storing = "no room";
        return (retry);
    }
}
