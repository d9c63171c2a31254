/* The "sparkplug" section of the configuration, and the same key of a source. */
#pragma once

#include <stdbool.h>

#define SPARKPLUG_NAMESPACE "spBv1.0"

struct config;

struct sparkplug_config {
    char *group, *node;
    char *primary_host; /* or NULL */
    char *client_id;
};

/* A metric of another node. */
struct metric_address {
    char *group, *node;
    char *device; /* empty for the node's own */
    char *name;
    bool rebirth; /* the node may be asked for one */
};

void sparkplug_config_free(struct sparkplug_config *sparkplug);
void metric_address_free(struct metric_address *metric);

/* Whether both have a node, and a Sparkplug session of the one serves the other. */
bool config_same_node(const struct config *a, const struct config *b);
