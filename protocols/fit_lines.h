/* For fit.c: breaking text into lines, and never within a number. */
#pragma once

#include "protocols/fit.h"

enum breaking {
    BREAK_NEVER, /* but where the text says so */
    BREAK_AT_WORDS,
    BREAK_IN_WORDS, /* that are longer than a line */
};

/* One font in one room. */
struct ruler {
    const struct lettering *lettering;
    const struct font *font;
    int foreign_cells; /* that a character beyond ASCII takes */
    int width, rows;
};

int ruler_measure(const struct ruler *ruler, const char *text, size_t size);

/* The longest start of the text's first line that fits in `width`, in whole characters. It may be
 * empty. */
struct fit_line line_cut(const struct ruler *ruler, const char *text, const char *end, int width);
/* The same, but it ends neither within a number nor in a space. */
struct fit_line line_shorten(const struct ruler *ruler, const char *text, const char *end,
                             int width);

/* Fills in the fit's lines as far as the text goes into them. Returns whether that is all of it; if
 * not, the last line is where it stopped. */
bool lines_break(struct fit *fit, const struct ruler *ruler, const char *text, const char *end,
                 enum breaking breaking);

bool begins_with_number(const char *text, const char *end);

/* Whether the text has digits and no letters. With `single`, it must also be one word. */
bool is_number(const char *text, const char *end, bool single);
