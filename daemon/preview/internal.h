/* What the files of this folder share:
 *
 *   preview.c   the start and the end, and following the file
 *   emulator.c  that process, and the talk with it that emulator/preview.h describes
 *   stage.c     a configuration's displays, moved onto it
 *   page.c      what the page is told, and what it sets
 *   stills.c    a picture of each display */
#pragma once

#include "daemon/bridge.h"
#include "daemon/preview/preview.h"
#include "daemon/rules/rules.h"

#include <sys/stat.h>

struct preview {
    const struct preview_options *options;
    struct emulator *emulator;
    struct bridge *bridge;
    const struct parts *parts;
    struct timer timer;
    struct fault *fault; /* the caller's */
    bool failed;

    /* For the page. */
    struct stat loaded, noticed; /* the file, when it was last read and last looked at */
    unsigned edition;            /* counts the good ones */
    json_t *faults, *published;  /* arrays of lines */
    struct rule_listener rule_listener;

    /* For the pictures. */
    bool *taken; /* by device; NULL until all are online */
    int64_t give_up_at;
};

/* Ends the loop. With `failed`, preview->fault says why. */
static inline void preview_end(struct preview *preview, bool failed)
{
    preview->failed |= failed;
    event_base_loopbreak(loop_base());
}

/* emulator.c */
/* Starts it, in the folder for pictures if there is one. It ends when this process does. */
bool emulator_start(struct preview *preview, struct fault *fault);
/* Waits for it to end. NULL is allowed. */
void emulator_stop(struct emulator *emulator);
/* Takes over `order`, and waits for the reply, which the caller owns. */
json_t *emulator_order(struct emulator *emulator, json_t *order, struct fault *fault);

/* stage.c */
/* Replaces the emulator's displays with new ones for `config`, and turns its links to them. If that
 * fails the old ones stay, and `config` must not be run. */
bool stage_set(struct emulator *emulator, struct config *config, bool still, struct fault *fault);

/* page.c */
/* Prints its address. */
bool page_serve(struct preview *preview, struct fault *fault);
/* The caller owns the result. */
json_t *page_answer(struct preview *preview, json_t *question);
/* A new string, of text that may not be UTF-8. */
json_t *page_line(const char *text);
/* A `value` of null makes it unknown. */
bool page_set(const struct preview *preview, const char *name, const char *field_name,
              json_t *value, struct fault *fault);

/* stills.c */
/* Has nothing blink or rotate, so that the same file gives the same pictures. */
void stills_freeze(struct config *config);
void stills_start(struct preview *preview);
