/* Text that the daemon draws, to be sent as a picture. */
#pragma once

#include "protocols/fit.h"

/* Paths, each ended by a NUL, and an empty one after the last. */
struct font_files {
    const char *chosen;    /* or NULL. One of them must be usable. */
    const char *fallbacks; /* for what those lack; any may be missing */
};

/* The bytes of such a list, with its empty end. */
size_t font_list_size(const char *paths);

/* A widget's own fonts go before its device's. */
struct font_files fonts_for(const struct widget *widget, struct font_files device);

/* Whether text that the display's own fonts would give this fit is better drawn. */
bool text_is_drawn(const struct lettering *lettering, const struct fit *fit,
                   struct font_files fonts);

/* What came of fitting it. */
struct caption {
    bool cut, replaced, right_to_left;
    bool scrolls;  /* the picture is a lead as wide as the room, and then the whole line */
    bool has_lead; /* that shows the start of the text, fit to stand still; else it is blank */
    char text[];   /* as it is read */
};

/* Fits the widget's text into the lettering's room and draws it in its colours; the lettering's own
 * fonts play no part. Slow, and safe on any thread. The caller owns the one reference. */
struct picture *text_draw(const struct lettering *lettering, const struct widget *widget,
                          struct font_files fonts, struct fault *fault);

/* Of a picture that text_draw() made, and part of it. */
const struct caption *picture_caption(const struct picture *picture);
