/* Brightness and power. They go in requests of their own, so that a display that refuses or ignores
 * them still gets its page. Whichever came later holds: the field, or a native command. */
#pragma once

#include "daemon/fields/fields.h"
#include "protocols/request.h"

struct screen;

enum { LEVEL_POWER, LEVEL_BRIGHTNESS, LEVEL_KINDS };

struct level {
    int64_t retry_at;
    int64_t told_at_us; /* 0 for a value that is no news */
    int8_t sent;        /* what the display has, once what is queued has arrived; or unknown */
    int8_t had;         /* the last that it took */
    uint8_t failures;
    bool yielded; /* to a command that came after the field's value */
};

enum doubt {
    DOUBT_REFRESH,  /* they may have been lost */
    DOUBT_GREETING, /* and what failed may work now */
    DOUBT_REDRAW,   /* and the fields have the last word again */
};

void levels_forget(struct screen *screen, enum doubt doubt);

/* Appends the packets of the first level that is due, or of `all`, and adds a bit for each to
 * `*kinds`. levels_done() must follow with those. */
bool levels_add(struct screen *screen, struct request *request, bool all, unsigned *kinds,
                struct fault *fault);
void levels_done(struct screen *screen, unsigned kinds, const struct request *request,
                 const struct fault *fault);

/* Whether the display has been switched off so that nothing shows, and cannot come on by itself. */
bool levels_dark(const struct screen *screen);

/* When one is next tried again, or 0. levels_wake() ends the waits that are over. */
int64_t levels_due(const struct screen *screen);
void levels_wake(struct screen *screen, int64_t now);

/* News of any of the screen's built-in fields. */
void levels_told(struct screen *screen, const struct field_config *field, unsigned news,
                 enum origin origin);
/* A native command with these flags has run. */
void levels_yield(struct screen *screen, unsigned flags, int64_t given_at_us);
