/* What is wrong with a way just now, for the statuses that others give. */
#pragma once

#include <jansson.h>

struct trouble_listener {
    void (*changed)(void *context);
    void *context;
    struct trouble_listener *next;
};

/* Start as {0}. The holder releases `sentences`. */
struct troubles {
    json_t *sentences; /* by their keys in the bridge's status; NULL until there is one */
    struct trouble_listener *listeners;
};

/* Copies `sentence`. NULL says that the trouble is over. */
void troubles_set(struct troubles *troubles, const char *key, const char *sentence);
