# Link keys in one include, for Varnish 7 and later. Varnish 6 needs the backends between these two.
include "ghost/links-probe.vcl";
include "ghost/links-fetch.vcl";
