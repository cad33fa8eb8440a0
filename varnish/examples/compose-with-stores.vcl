# compose.vcl, for a varnishd that has the two memories of ghost/stores.vcl.
vcl 4.1;

include "ghost/stores.vcl";
include "examples/compose.vcl";
