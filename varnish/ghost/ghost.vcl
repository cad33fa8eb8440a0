# Include this above your own subroutines, with either xkey.vcl or bans.vcl.
import std;

include "ghost/request.vcl";
include "ghost/visitors.vcl";
include "ghost/members.vcl";
include "ghost/response.vcl";
include "ghost/expired.vcl";
include "ghost/turns.vcl";
include "ghost/transfers.vcl";
include "ghost/peek.vcl";
include "ghost/purge.vcl";
include "ghost/keys.vcl";

# These run ahead of your own subroutines of the same name, and leave other applications' requests alone.
sub vcl_recv {
    call ghost_resume;
    call ghost_forget_state;
}

sub vcl_hit {
    call ghost_peek_at_hit;
    call ghost_wait_for_new_page;
}

sub vcl_miss {
    call ghost_peek_at_miss;
    call ghost_stop_waiting;
    call ghost_notice_first_lookup;
}

sub vcl_pass {
    call ghost_peek_at_pass;
}

# A request that these files restart has been through vcl_recv already, yours included.
sub ghost_resume {
    if (req.restarts > 0 && req.http.Ghost-Next) {
        set req.http.Ghost-Step = req.http.Ghost-Next;
        unset req.http.Ghost-Next;
        call ghost_resume_member;
        call ghost_resume_transfer;
        call ghost_resume_lookup;
    }
}

# These headers carry state between the subroutines, so no client may send them.
sub ghost_forget_state {
    unset req.http.Ghost-Site;
    unset req.http.Ghost-Kind;
    unset req.http.Ghost-Full-Url;
    unset req.http.Ghost-Via-Links;
    unset req.http.Ghost-Next;
    unset req.http.Ghost-Step;
    unset req.http.Ghost-Peek;
    unset req.http.Ghost-Why;
    unset req.http.Ghost-Buffered;
    unset req.http.Ghost-No-Room;
    unset req.http.Ghost-First;
    unset req.http.Ghost-Need;
    unset req.http.Ghost-Holds;
    unset req.http.Ghost-Started;
    unset req.http.Ghost-Sharing;
    unset req.http.Ghost-Ask;
    unset req.http.Ghost-Asked;
    unset req.http.Ghost-Class;
    unset req.http.Ghost-Session;
}

sub ghost_synth {
    call ghost_fall_back_on_expired;
    call ghost_look_again;
    call ghost_fall_back_on_own;
    call ghost_answer_peek;
    call ghost_answer_purge;
}
