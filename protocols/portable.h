/* The ops that mean the same on every display. The daemon carries them out. */
#pragma once

#include "protocols/driver.h"

enum portable_op {
    OP_TEXT,
    OP_CLEAR,
    OP_IMAGE,
    OP_BEEP,
    OP_NOTIFY,
    OP_DISMISS,
    OP_REDRAW,
    OP_RAW,
    OP_GET_SCREEN,
    OP_IDENTIFY,
};

enum { TEXT_LIMIT = 4096 }; /* characters */

/* Each row's `code` is its enum portable_op. */
extern const struct command portable_commands[];

/* How text looks: shared by the ops and by the widgets of a page. */
extern const struct choice horizontal_alignments[], vertical_alignments[];
#define STYLE_PARAMS(default_align)                                                                \
    COLOR("color", .optional = true, .help = "a name, #rrggbb or [r, g, b]"),                      \
        COLOR("background", .optional = true, .help = "the colour behind it"),                     \
        INT("size", 0, 255, .fallback = "0", .help = "height in pixels; 0 suits the room"),        \
        ENUM("align", horizontal_alignments, .fallback = (default_align),                          \
             .help = "from side to side"),                                                         \
        ENUM("valign", vertical_alignments, .fallback = "center", .help = "from top to bottom"),   \
        BOOL("scroll", .fallback = "false", .help = "where the display can"),                      \
        BOOL("blink", .fallback = "false", .help = "once a second"),                               \
        INT("speed", 1, 10, .optional = true,                                                      \
            .help = "of scrolling; 1 is slow, and the usual is 8"),                                \
        ENUM("overflow", CHOICES({"auto", false}, {"cut", true}), .fallback = "auto",              \
             .help = "for what does not fit")
#define DITHER_PARAM                                                                               \
    BOOL("dither", .optional = true, .help = "default: unless its colours are flat")

/* A text widget, without box or text, from arguments that include STYLE_PARAMS. */
struct widget portable_style(const struct args *args);

enum dither portable_dither(const struct args *args);

/* Checks any command object for request->display. A native op is encoded into `request`. For a
 * portable one `*portable` is its row and `args` are read, borrowing from `object`. */
bool command_accept(struct request *request, json_t *object, bool allow_dangerous,
                    const struct command **portable, struct args *args, struct fault *fault);
