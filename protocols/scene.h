/* What a screen should show, in terms that every display understands. */
#pragma once

#include "protocols/color.h"
#include "protocols/graphics/picture.h"

enum widget_type { WIDGET_TEXT, WIDGET_BAR, WIDGET_IMAGE, WIDGET_BUTTON };
enum align { ALIGN_START, ALIGN_CENTER, ALIGN_END };

/* How often a widget changes. */
enum pace { PACE_NEVER, PACE_WORDS, PACE_NUMBERS, PACE_CLOCK };

/* In place of a bar's `filled`. */
enum { BAR_UNKNOWN = -1 };

struct box {
    int x, y, width, height;
};

/* The daemon's own: what became of a widget's text or picture. */
struct widget_outcome {
    struct picture *drawn; /* its whole text, if the daemon drew that; a reference */
    char *lit_text;        /* while it blinks and is dark; owned */
    int64_t began_at, moved_at, held_since; /* of its scrolling */
    int pass_ms;                            /* 0 if it stands still */
    bool cut, replaced;
    bool missing; /* its picture or font */
    bool unseen;  /* the display has yet to confirm it */
};

struct widget {
    enum widget_type type;
    int index;      /* its place in the scene, or what arrange() made it: a number to build on */
    int origin;     /* the daemon's own: its place on the page */
    struct box box; /* always within the screen */
    int32_t color, background; /* or COLOR_DEFAULT */
    int size;                  /* text height in pixels; 0: the largest that suits the box */
    char *text;                /* text or label; never NULL; not yet encoded */
    enum align align, valign;
    int filled; /* a bar's lit pixels, from the left, or from the bottom if `upright` */
    enum pace pace;
    int reserve; /* characters for which an automatic size leaves room, so that it stays steady */
    int speed;   /* of scrolling, 1 to 10; 0 for the usual */
    bool scroll;
    bool blink;   /* the daemon's own: it empties the widget by turns */
    bool cuts;    /* what does not fit is just cut off */
    bool message; /* free text on the whole screen: wrap it (or scroll) rather than cut it */
    bool upright;
    /* An image's: exactly the size of the box; NULL leaves the box blank. A text's or a button's:
     * the size of its lettering's room, and shown in place of the text. */
    struct picture *picture;
    /* From arrange(), if it shares its index: the first that does and the next, in its scene. */
    const struct widget *first_sharer, *next_sharer;
    bool left_out; /* the display refused it, so drawing a sharer must leave its box blank */
    enum dither dither;
    const char *fonts; /* borrowed from the configuration, as in struct font_files; or NULL */
    struct widget_outcome outcome;
};

/* Owns its widgets, their text and a reference to their pictures. Start as {0}. */
struct scene {
    struct widget *widgets;
    size_t count;
};

void scene_free(struct scene *scene);

/* Appends a copy of `widget`, taking over its text and its reference to the picture. */
void scene_add(struct scene *scene, struct widget widget);

/* Whether one can turn into the other widget by widget, without clearing the screen. */
bool scene_same_layout(const struct scene *a, const struct scene *b);

static inline bool widget_has_text(const struct widget *widget)
{
    return widget->type == WIDGET_TEXT || widget->type == WIDGET_BUTTON;
}

bool widget_same_place(const struct widget *a, const struct widget *b);
bool widget_equal(const struct widget *a, const struct widget *b);

/* To be painted in this order. Any may be empty, or of a negative size. */
struct bar_strokes {
    struct box lit, dark;
    struct box dashes[2]; /* lit, for BAR_UNKNOWN */
};

/* What turns `old`, which has the same colours, into `bar`. All of it if `old` is NULL or equal. */
struct bar_strokes bar_strokes(const struct widget *bar, const struct widget *old);

struct box box_inset(struct box box, int margin);
/* The smallest box around both. */
struct box box_around(struct box a, struct box b);
bool box_contains(struct box box, int x, int y);
bool box_overlaps(struct box a, struct box b);

/* Where something of `size` starts when it is aligned within `room`. */
int align_offset(enum align align, int room, int size);
