/* What the files that make up a screen share:
 *
 *   compose.c        what it should show, as a scene
 *   screen.c         the difference from what it shows, as packets
 *   ops.c            the portable ops
 *   message.c        the message, and how it is saved
 *   notifications.c  their queue
 *   pictures.c       conversion off the loop, and its results */
#pragma once

#include "daemon/screens/screen.h"

/* How a message or notification looks. */
struct style {
    int32_t color, background;
    uint8_t size, align, valign;
    bool scroll;
};

extern const struct style plain_style;
struct style style_of(const struct widget *look);

/* The message's text is the `text` field. */
struct message {
    struct style style;
    json_t *image;      /* {"data": ...} or {"file": ...} in place of the text, or NULL */
    uint64_t image_key; /* tells it from other images */
};

struct notification {
    struct notification *next;
    char *text, *name;
    struct style style;
    int priority;
    bool beep;       /* is still to sound */
    int64_t left_ms; /* on top; 0 is for ever */
};

enum { UNKNOWN_LEVEL = -1 };

struct screen {
    struct target *target;

    /* What it should show. */
    struct message message;
    unsigned text_settings, message_swaps; /* counts, by which an op sees what came after it */
    struct notification *notifications;    /* the top one first */
    int64_t on_top_since;
    struct picture_slot *pictures;

    /* What it shows, once what is queued has arrived. */
    struct scene shown;
    const struct page_config *shown_page; /* or NULL */
    int8_t brightness, power;             /* or UNKNOWN_LEVEL */
    bool laid_out;                        /* `shown` can be trusted */
    bool drew_all;
    bool occupied;         /* we put something there, which we must also remove */
    bool disturbed, wiped; /* by native commands */
    unsigned epoch;        /* counts the times that all this was forgotten */
    char *pressed;         /* the button that is held, or NULL */

    struct job *sync;  /* queued or in flight, or NULL */
    bool sync_again;   /* something changed after `sync` was made, or it left something out */
    bool behind;       /* the last attempt failed, or waits for a picture */
    unsigned draw_ops; /* queued ops, each of which will bring the scene up to date */
    int64_t refresh_at, retry_at, page_at;
    int64_t levels_at; /* when to try brightness and power again after a refusal, or 0 */
    struct timer timer;
};

/* compose.c */
struct composition {
    struct scene scene;
    const struct page_config *page; /* or NULL */
    bool empty;                     /* there is nothing of ours to show */
    int64_t changes_at;             /* by itself, through a clock or rotation; or 0 */
};

/* False while a picture is being converted. The caller frees the scene either way. */
bool compose(struct screen *screen, struct composition *out);

/* screen.c */
enum insistence {
    DRAW_CHANGES,
    DRAW_MESSAGE, /* also a message or notification that is already there */
    DRAW_BLANK,   /* also blank a screen that we had left alone */
};

/* Each appends packets, and from then on takes them to have arrived. */
enum preparation screen_draw(struct screen *screen, struct request *request,
                             enum insistence insistence, struct fault *fault);
bool screen_set_levels(struct screen *screen, struct request *request, struct fault *fault);

/* The display refused what screen_draw() made last. If that was only a difference, it may have
 * restarted unnoticed, so the next is the whole screen. Returns whether that is worth a try. */
bool screen_reconsider(struct screen *screen);

/* Tells how a request that screen_draw() filled in `epoch` has ended. */
void screen_drawn(struct screen *screen, unsigned epoch, const struct fault *fault);
void screen_plan_timer(struct screen *screen);

/* message.c */
/* Exchanges the message and the `text` field with the caller's, which it owns. */
void message_swap(struct screen *screen, struct message *message, char **text);
void message_set_image(struct message *message, json_t *image, uint64_t salt);

/* notifications.c */
/* Takes over `added` on success. */
bool notifications_add(struct screen *screen, struct notification *added, struct fault *fault);
/* Removes the named one, or without a name the top one. Returns whether there was one. */
bool notifications_remove(struct screen *screen, const char *name);
/* When the top one ends, or 0. */
int64_t notifications_due(const struct screen *screen);
void notification_free(struct notification *notification);

/* pictures.c */
struct picture_order {
    const char *file, *base64; /* one of them */
    uint64_t key;
    struct picture_target target;
};

/* PREPARE_LATER starts a conversion, after which the screen is updated and its device kicked. The
 * picture is borrowed until the next call. */
enum preparation pictures_get(struct screen *screen, const struct picture_order *order,
                              struct picture **picture, struct fault *fault);
/* Forgets the pictures that failed, or all that are not being converted, to read them again. */
void pictures_forget(struct screen *screen, bool all);
void pictures_free(struct screen *screen);

/* compose.c, for the message's image. */
enum preparation message_picture(struct screen *screen, const struct message *message,
                                 struct picture **picture, struct fault *fault);
