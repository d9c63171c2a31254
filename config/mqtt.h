/* The "mqtt" section of the configuration. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct broker_address {
    char *host;
    uint16_t port;
    bool tls;
};

/* Strings belong to the configuration; optional ones are NULL when absent. */
struct mqtt_config {
    struct broker_address *brokers; /* tried in turn */
    size_t broker_count;
    char *prefix;
    char *client_id;
    char *username, *password;
    char *ca_file; /* absent: the system's trust store */
    char *cert_file, *key_file;
    int keepalive_s;
    int session_expiry_s; /* how long the broker keeps commands for an absent bridge */
    bool few_subscriptions;
};
