/* All the displays that the command line names, and the lines that they are on. */
#pragma once

#include "emulator/display.h"

/* Starts as all zeros but for `base`. */
struct site {
    struct event_base *base;
    struct display **displays;
    struct line **lines;
    size_t display_count, line_count;
    json_t *options; /* one object for each display */
};

/* Starts the display that `spec` describes: "protocol=cpower,name=board,tcp=5200". */
bool site_add(struct site *site, const char *spec, struct fault *fault);
/* The same for an object of strings, to which it takes a reference. */
bool site_add_keys(struct site *site, json_t *options, struct fault *fault);

struct display *site_find(const struct site *site, const char *name); /* or NULL */

void site_clear(struct site *site);
