/* A display's message: the `text` field, and how it looks. Only message.c changes it.
 *
 * An op does not change the message, but proposes one. That is drawn in its place, and is adopted
 * when the op ends, unless the display refused it or a later set has had the last word. */
#pragma once

#include "daemon/fields/fields.h"
#include "daemon/screens/images.h"

struct screen;

/* How a message or notification looks. */
struct style {
    int32_t color, background;
    uint8_t size, align, valign, speed, dither;
    bool scroll, cuts, blink;
};

extern const struct style plain_style;
struct style style_of(const struct widget *look);

struct message {
    const char *text; /* NULL is empty */
    struct style style;
    struct image *image; /* in place of the text, or NULL */
    int64_t given_at_us;
};

/* A screen's part. */
struct message_state {
    struct style style;
    struct image *image;
    int64_t given_at_us, set_at_us; /* by the last op that was adopted; and by anything else */
    char *parting_text; /* from `on_stop`: it shows in place of the field, which is saved */
    const struct message *proposed; /* borrowed, or NULL */
};

/* After a reload, which may have put a display without pictures under this name. */
void message_configure(struct screen *screen);

/* What to draw; all is borrowed. */
struct message message_now(const struct screen *screen);

/* `message` is borrowed until it is adopted or withdrawn. Withdrawing it twice is harmless. */
void message_propose(struct screen *screen, const struct message *message);
void message_withdraw(struct screen *screen, const struct message *message);
/* False, and it is only withdrawn, if it has been overtaken. */
bool message_adopt(struct screen *screen, const struct message *message);
bool message_is_overtaken(const struct screen *screen, const struct message *message);

/* For each news of the `text` field. */
void message_field_changed(struct screen *screen, unsigned news, enum origin origin);
