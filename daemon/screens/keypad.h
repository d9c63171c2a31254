/* Questions and keypads as scenes of ordinary widgets, cut to suit a panel's touch cells. */
#pragma once

#include "config/field.h"
#include "protocols/driver.h"

/* Each button's `origin` is the ASCII character that it types, or one of these. */
enum key {
    KEY_OK = 128,
    KEY_CANCEL,
    KEY_DELETE,
    KEY_CLEAR,
    KEY_SHIFT,  /* to the other case, or to further options */
    KEY_OPTION, /* plus the option's position; a switch has two */
};

struct keypad {
    const struct field_config *field;
    const char *title, *entry;
    unsigned shifts; /* how often KEY_SHIFT was pressed */
};

/* Both leave out what the display cannot show. */
void keypad_lay_out(struct scene *scene, const struct display *display,
                    const struct keypad *keypad);

/* The answers keep clear of `avoid`, so that a second tap there is no answer. KEY_OK comes last. */
void question_lay_out(struct scene *scene, const struct display *display, const char *question,
                      struct box avoid);
