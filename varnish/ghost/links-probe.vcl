# An unusual status, so that another program on the port is not taken for the proxy.
probe ghost_links_probe {
    .url = "/.ghost-sidecar/alive";
    .expected_response = 218;
    .interval = 1s;
    .timeout = 1s;
    .window = 1;
    .threshold = 1;
    .initial = 0;
}
