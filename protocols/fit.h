/* Fitting a widget's text into its box: which font, which lines, and what happens to the rest.
 * A driver says what it has to write with, and draws what comes out. */
#pragma once

#include "common/buf.h"
#include "protocols/scene.h"

struct display;

enum { FONT_LIMIT = 64, FIT_LINE_LIMIT = 64 };

struct font {
    int id;            /* the driver's own */
    int width, height; /* of a cell; the width is 0 where measure() decides */
    bool single_bytes; /* it lacks the characters that the encoding gives several bytes */
    const char *only;  /* its few characters, or NULL */
};

/* What a display can do with the text of one widget. */
struct lettering {
    struct box room;      /* the part of the box that text may cover */
    int32_t ink, paper;   /* the widget's colours, with the driver's defaults */
    const char *alphabet; /* the encoding whose characters the fonts have; NULL for all */
    int most_lines;       /* 0: as many as the room holds */
    int spare_cells;      /* of each line, which the driver fills itself */
    int pixel_ms;         /* that scrolling takes at the widget's speed; 0 if it cannot scroll */
    int longest_scroll;   /* in pixels, or 0 for any */
    bool size_is_limit;   /* text shrinks even if the widget has a size */
    bool guessed;         /* the display has better fonts, which it has yet to tell of */
    bool takes_pictures;  /* draw() shows a text's or button's picture, and not by way of flash */
    bool loses_colors;    /* its own fonts cannot show the ink on the paper */

    /* For proportional fonts: the width of some text. Widths must add up. */
    int (*measure)(const void *context, const struct font *font, const char *text, size_t size);
    const void *context;

    int font_count;
    struct font fonts[FONT_LIMIT]; /* at least one; the largest first */
};

/* Text as it is to be drawn. It may borrow the widget's. */
struct fit {
    struct font font;
    struct box room;
    int top; /* of the first line, on the screen */
    int count;
    struct fit_line {
        const char *text; /* UTF-8 that the alphabet has, from left to right */
        int size, width;  /* in bytes and in pixels */
    } lines[FIT_LINE_LIMIT];
    int pass_ms;         /* if it scrolls, as one line: from coming in to having gone; else 0 */
    bool right_to_left;  /* it is read, and so scrolls, the other way */
    bool cut;            /* not all of it shows */
    bool replaced;       /* the alphabet lacks some of it */
    const char *reading; /* all that shows, in the order in which it is read */
    struct buf spelled, ending, ordered, shown;
};

void lettering_add_fonts(struct lettering *lettering, const struct font *fonts, size_t count);

/* For a text or a button. */
void display_lettering(const struct display *display, const struct widget *widget,
                       struct lettering *lettering);

/* Each fills `fit` from scratch; release it with fit_free(). With an alphabet of NULL, lines stay
 * in the order in which they are read, for whoever shapes them. */
void fit_text(struct fit *fit, const struct lettering *lettering, const struct widget *widget);
void fit_widget(struct fit *fit, const struct display *display, const struct widget *widget);
void fit_free(struct fit *fit);
#define AUTO_FIT __attribute__((cleanup(fit_free)))

void fit_encode_line(struct buf *out, const struct fit *fit, int line, const char *encoding);

/* Where a line goes on the screen. */
struct box fit_line_box(const struct fit *fit, enum align align, int line);
