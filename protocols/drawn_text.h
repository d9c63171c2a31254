/* Text that the daemon draws, to be sent as a picture. */
#pragma once

#include "protocols/fit.h"

/* Paths, each ended by a NUL, and an empty one after the last. */
struct font_files {
    const char *chosen;    /* or NULL. One of them must be usable. */
    const char *fallbacks; /* for what those lack; any may be missing */
};

/* What came of fitting it. */
struct caption {
    bool cut, replaced, right_to_left;
    bool scrolls; /* the picture is the whole line, however wide */
    char text[];  /* as it is read */
};

/* Fits the widget's text into the lettering's room and draws it in its colours; the lettering's own
 * fonts play no part. Slow, and safe on any thread. The caller owns the one reference. */
struct picture *text_draw(const struct lettering *lettering, const struct widget *widget,
                          struct font_files fonts, struct fault *fault);

/* Of a picture that text_draw() made, and part of it. */
const struct caption *picture_caption(const struct picture *picture);
