# Keeps pages in a memory of their own, so that files and odd requests cannot push them out.
# Include it above your own subroutines, and start varnishd with: -s pages=malloc,256m -s files=malloc,128m

sub vcl_backend_response {
    if (bereq.http.Ghost-Kind && !bereq.uncacheable) {
        set beresp.storage = storage.files;
        call ghost_store_with_pages;
    }
}

# Only what the site has a fixed number of. A client can make up any number of queries, origins and hosts.
sub ghost_store_with_pages {
    if (bereq.http.Ghost-Kind ~ "^(page|sitemap|sitemap-archives|llms)$" && bereq.url !~ "\?" &&
        !bereq.http.Origin && !bereq.http.Accept-Version && !beresp.http.Ghost-Other-Host &&
        (!bereq.http.X-Forwarded-Host || bereq.http.X-Forwarded-Host == bereq.http.Host)) {
        set beresp.storage = storage.pages;
    }
}
