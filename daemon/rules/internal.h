/* What the files of this folder share:
 *
 *   rules.c     what sets actions off
 *   actions.c   carrying them out
 *   undo.c      what each press changed, and taking it back */
#pragma once

#include "daemon/log.h"
#include "daemon/rules/rules.h"

#include <sys/queue.h>

enum { ROUND_LIMIT = 10 }; /* for one rule in one step, and for messages that bring the next */

struct rules {
    struct devices *devices;
    struct fields *fields;
    struct screens *screens;

    struct rule *all;   /* each target's together, in the order of the file */
    size_t *first_rule; /* by target_config.index; NULL without any rules */
    STAILQ_HEAD(, rule) stirred, due;
    unsigned step;    /* counts the fields' steps */
    unsigned depth;   /* how many of our own messages in a row have led to this step */
    uint8_t *awaited; /* by target: the depth of the message that it is being sent; or NULL */

    STAILQ_HEAD(, output) outputs;      /* they wait for the end of the step */
    bool undoing;                       /* in this step */
    struct press *press;                /* is being recorded in this step; or NULL */
    TAILQ_HEAD(history, press) history; /* the latest first */
    size_t history_size, history_effects;

    struct log_ration log_ration; /* for the groups */
    struct rule_listener *listeners;
    struct field_listener field_listener;
    struct screen_listener screen_listener;
};

/* actions.c */
/* Within a step. `owner` is the device or group that has the button or rule. */
void actions_run(struct rules *rules, const struct target_config *owner,
                 const struct actions *actions);
/* Sends the commands and messages of the step that is over. */
void actions_flush(struct rules *rules);
/* A command has changed the device's message, in this step. */
void actions_came_back(struct rules *rules, const struct target_config *device);

/* undo.c */
/* What changes in the rest of this step was done by a person at `device`. */
void undo_begin(struct rules *rules, const struct target_config *device);
/* Before a field changes, after the last has, and when the step is over. */
void undo_note(struct rules *rules, const struct field_config *field);
void undo_measure(struct rules *rules);
void undo_end(struct rules *rules);
/* Takes back the latest press that was made at `target` or changed a field that it sees. */
void undo_last(struct rules *rules, const struct target_config *target);
void undo_free(struct rules *rules);
