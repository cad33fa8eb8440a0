# The rules for caching a Ghost site. Include this above your own subroutines, with either xkey.vcl or bans.vcl.
#
# THE PATH OF A REQUEST
#
#   vcl_recv              ghost_recv (request.vcl) carries out a PURGE (purge.vcl), pipes an upload (transfers.vcl),
#                         and passes whatever is a write or is personal. A signed-in member may first be
#                         given a class (members.vcl). The rest loses its cookies and is looked up.
#   vcl_hash              ghost_hash (request.vcl) keeps protocols, hosts, origins and classes apart.
#   vcl_hit               A fresh page is served. For an expired one, and for any while the sidecar is away, see expired.vcl.
#   vcl_miss              The page is fetched, unless the request only peeks at the cache (peek.vcl).
#   vcl_backend_fetch     ghost_backend_fetch (response.vcl) sets the timeouts, and limits fetches (xkey.vcl).
#                         ghost_links_fetch (links-fetch.vcl) sends a page's fetch through the sidecar's proxy,
#                         which says what the page links to and queues the renders of missing pages (turns.vcl).
#   vcl_backend_response  ghost_backend_response (response.vcl) decides whether to store the answer and for how
#                         long, and gives it the keys by which a PURGE will find it (keys.vcl).
#   vcl_backend_error     ghost_backend_error (response.vcl) tries again without the proxy, or keeps the old page.
#   vcl_deliver           ghost_deliver (response.vcl) sets X-Cache and removes the internal headers.
#   vcl_synth             ghost_synth (below) turns a failed fetch into another lookup where that helps.
#
# A request can go round more than once. A subroutine names the next step in Ghost-Next and restarts;
# ghost_resume (below) then goes straight to that step.
#
# THE HEADERS THAT CARRY ITS STATE
#
# VCL has no variables without a module, so state is kept in request headers. A fetch gets a copy of the request's.
#
#   Of the request       Meaning
#   Ghost-Site           The request is for Ghost. The value is the scope of its keys.
#   Ghost-Kind           What it asks for: page, asset, upload, api, portal, sitemap, sitemap-archives, llms,
#                        visitor, comments or staff-frame.
#   Ghost-Api-Cache      "all" if your VCL wants programs, too, to get the stored answers of the Content API.
#   Ghost-Full-Url       The URL as it came, once its query string has been dropped. "kept" once it has been put back.
#   Ghost-Next           The step to take after the restart that is under way.
#   Ghost-Step           The step that is being taken. It is set after a restart, or in vcl_hit to skip the wait.
#                          wait       wait for the new copy of an expired page (expired.vcl)
#                          fall back  take the expired copy after all (expired.vcl)
#                          shared     look up the page of the member's class (members.vcl)
#                          own        pass the member to Ghost (members.vcl)
#                          pipe       connect the reader to Ghost, for a large file (transfers.vcl)
#   Ghost-Waiting-Since  When the step "wait" began.
#   Ghost-Peek           The request only looks at what is stored, and must not reach Ghost.
#   Ghost-Why            Why the request is passed, for the answer to a peek.
#   Ghost-Lease          "lapsed" if no sidecar is purging this site (lease.vcl). Your VCL may set it, or "held".
#   Ghost-Sharing        The sidecar has said within the last 5 s that it shares members' pages.
#   Ghost-Ask            What to ask the sidecar about this member: "class", or "forget".
#   Ghost-Class          The member's class, which is part of the hash.
#   Ghost-Session        The member's cookies, while their class's page is looked up without them.
#
#   Of the fetch
#   Ghost-Started        When this attempt began.
#   Ghost-Took           For how many seconds Ghost worked on it.
#   Ghost-Via-Links      It goes through the sidecar's proxy. On a retry: the proxy has been tried.
#   Ghost-Need           Tells the proxy why the page is wanted: missing, refresh or again.
#   Ghost-Page           Tells the proxy the page's hash.
#   Ghost-Asked          It is a question to the sidecar about a member, and no fetch of a page.
#   Ghost-File           It is for an upload or a theme's file.
#   Ghost-Storing        How far storing the answer has got.
#                          whole      its body is being stored before any reader gets it (transfers.vcl)
#                          no room    that has failed, so this retry serves it unstored (transfers.vcl)
#                          overtaken  a purge came during the render, so this retry renders anew (xkey.vcl)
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
    call ghost_expire_without_lease;
    call ghost_peek_at_hit;
    call ghost_wait_for_new_page;
}

sub vcl_miss {
    call ghost_peek_at_miss;
    call ghost_stop_waiting;
    call ghost_expect_redirect;
}

sub vcl_pass {
    call ghost_peek_at_pass;
}

# A subroutine of yours may return before it calls ours, so the tokens of a fetch are given back here.
sub vcl_backend_response {
    call ghost_return_tokens;
}

sub vcl_backend_error {
    call ghost_return_tokens;
}

# A request that these files have restarted has been through vcl_recv already, yours included.
# So it goes straight to its next step. The first two calls return for their own steps, and the last takes all others.
sub ghost_resume {
    if (req.restarts > 0 && req.http.Ghost-Next) {
        set req.http.Ghost-Step = req.http.Ghost-Next;
        unset req.http.Ghost-Next;
        call ghost_resume_member;
        call ghost_resume_transfer;
        call ghost_resume_lookup;
    }
}

# A client must not be able to set the state, so a new request loses these headers.
sub ghost_forget_state {
    unset req.http.Ghost-Site;
    unset req.http.Ghost-Kind;
    unset req.http.Ghost-Api-Cache;
    unset req.http.Ghost-Full-Url;
    unset req.http.Ghost-Via-Links;
    unset req.http.Ghost-Next;
    unset req.http.Ghost-Step;
    unset req.http.Ghost-Peek;
    unset req.http.Ghost-Why;
    unset req.http.Ghost-Storing;
    unset req.http.Ghost-Need;
    unset req.http.Ghost-Started;
    unset req.http.Ghost-Lease;
    unset req.http.Ghost-Sharing;
    unset req.http.Ghost-Ask;
    unset req.http.Ghost-Asked;
    unset req.http.Ghost-Class;
    unset req.http.Ghost-Session;
}

# An abandoned fetch arrives here as a 503. The first two calls restart the request if it has another way
# to a page. The last two finish the answers to a peek and to a PURGE.
sub ghost_synth {
    call ghost_fall_back_on_expired;
    call ghost_fall_back_on_own;
    call ghost_answer_peek;
    call ghost_answer_purge;
}
