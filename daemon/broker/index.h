/* Every filter that somebody wants or that the broker may hold. They are sorted level by level, so
 * that the array can be searched like a tree without costing a tree's memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct filter {
    struct filter_index *index;
    struct subscription *owners; /* newest first */

    /* What should be, as plan.c decides it. */
    bool apart : 1;     /* never joined with another */
    bool unplaced : 1;  /* it has yet to be given a carrier */
    bool abandoned : 1; /* an owner has left, or the broker has refused it */
    bool carrier : 1;   /* the broker should hold it, for itself and all that it covers */
    bool due : 1;       /* to be asked for, if only to see what is retained */
    unsigned qos : 2;   /* of a carrier, or of one that is due */

    /* What is, as rounds bring it about. */
    bool held : 1;     /* the broker may have it, perhaps from an earlier connection */
    bool granted : 1;  /* on this connection */
    bool changing : 1; /* the present round makes or ends it as a carrier */
    bool refused : 1;  /* and not yet to be tried again */
    bool reported : 1; /* the last answer was a refusal */
    bool flooding : 1; /* it brings more retained messages than a broker queues */
    bool at_qos_0 : 1; /* next time, for that reason */
    unsigned asked_qos : 2;
    char text[];
};

struct filter_index {
    struct filter **filters;
    size_t count, capacity;
};

/* Adds it if it is new. The index owns it. */
struct filter *index_get(struct filter_index *index, const char *text);

/* Visits each filter that overlaps `text`, which may be a topic. `visit` must not add or remove. */
void index_search(const struct filter_index *index, const char *text,
                  void (*visit)(void *context, struct filter *filter), void *context);

/* Frees the filters that `keep` does not want. */
void index_sweep(struct filter_index *index, bool (*keep)(struct filter *filter));
