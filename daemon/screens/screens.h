/* Keeps each display showing what it should: the top notification, else the message, else the page.
 * It knows what was sent, and sends the difference when the line is free. */
#pragma once

#include "daemon/devices/devices.h"
#include "daemon/fields/fields.h"
#include "daemon/screens/images.h"

struct screens;

enum screen_news {
    SCREEN_SYNCED,  /* screen_synced() may have changed */
    SCREEN_COUNTED, /* the device's counters have */
    SCREEN_WARNED,  /* screen_warnings() have */
    SCREEN_SHOWN,   /* screen_describe() may have; told only with "publish_screen" */
    SCREEN_ALTERED, /* screen_remember() has */
};

struct screen_listener {
    void (*changed)(void *context, const struct target_config *device, enum screen_news news);
    /* A display's event, with its button named, or a transfer's progress. `event` is borrowed, and
     * may be added to. */
    void (*event)(void *context, const struct target_config *device, const char *type,
                  json_t *event);
    /* Within a step, after the touch event: a button was pressed, and confirmed if it must be, or a
     * value was entered. */
    void (*pressed)(void *context, const struct target_config *device,
                    const struct actions *actions);
    void *context;
    struct screen_listener *next;
};

/* The caller owns the result, and frees it once the devices are retired. */
struct screens *screens_new(struct devices *devices, struct fields *fields);
void screens_free(struct screens *screens);
void screens_listen(struct screens *screens, struct screen_listener *listener);

/* After the devices and the fields, within the fields' step; drawing begins at its end. */
void screens_configure(struct screens *screens, const struct config *config);

/* At a stop: runs each `on_stop`, and from then on leaves those displays as that leaves them.
 * Returns whether there was any. */
bool screens_part(struct screens *screens);

/* Online, and it has acknowledged all that it should show. */
bool screen_synced(const struct screens *screens, const struct target_config *device);
/* Online, and nothing more is to be sent for now, though it may have refused some of its screen or
 * be showing a broadcast instead. */
bool screen_at_rest(const struct screens *screens, const struct target_config *device);

/* What it shows, as a new object in the form of get_screen's answer. */
json_t *screen_describe(const struct screens *screens, const struct target_config *device);
/* What is amiss with that: a new reference to an array of sentences, or NULL. */
json_t *screen_warnings(const struct screens *screens, const struct target_config *device);

/* What must outlive a restart besides the fields. */
struct screen_memory {
    json_t *style;       /* the message's, in the words of the text op; or NULL */
    struct image *image; /* borrowed; or NULL */
    bool occupied;       /* something that we drew is yet to be removed */
};

/* The caller owns `style`. */
struct screen_memory screen_remember(const struct screens *screens,
                                     const struct target_config *device);
/* Borrows `style`, which may be any JSON. Does nothing once the message has been set. */
void screen_recall(struct screens *screens, const struct target_config *device,
                   const struct screen_memory *memory);

struct images *screens_images(struct screens *screens);
