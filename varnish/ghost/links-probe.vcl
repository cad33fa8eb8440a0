# An unusual status, so that another program on the port is not taken for the proxy,
# nor a proxy that does not know turns.vcl.
probe ghost_links_probe {
    .url = "/.ghost-sidecar/alive?turns";
    .expected_response = 219;
    .interval = 1s;
    .timeout = 1s;
    .window = 1;
    .threshold = 1;
    .initial = 0;
}
