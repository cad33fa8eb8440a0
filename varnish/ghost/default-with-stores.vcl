# default.vcl, for a varnishd that has the two memories of stores.vcl.
vcl 4.1;

include "ghost/stores.vcl";
include "default.vcl";
