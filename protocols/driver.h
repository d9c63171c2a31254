/* The driver interface. A driver turns values into packets and bytes into replies and events. It
 * has no descriptors, clocks or globals: queueing, deadlines, retries and reconnection are the
 * daemon's.
 *
 * A display's life: probe() until it answers, greet(), then commands and screen updates with a
 * probe() as the heartbeat. After a missed reply, probe() comes first again. */
#pragma once

#include "common/buf.h"
#include "common/zone.h"
#include "protocols/command.h"
#include "protocols/fit.h"
#include "protocols/flash.h"
#include "protocols/learn.h"
#include "protocols/scene.h"

/* One display, as its driver sees it. */
struct display {
    const struct driver *driver;
    void *state; /* driver->state_size bytes, zeroed at first; copied with memcpy, so no pointers */
    struct lesson *lessons;    /* learn.c's own */
    struct flash_ration flash; /* flash.c's own */
    const char *encoding;
    struct zone *zone; /* of its clock */
    int width, height; /* 0 until greet() learns them, where the display can tell */
    int address;       /* among the displays that share its link; set by configure() */
    bool over_tcp;     /* raw, so it may be the display's own network port */
    bool over_i2c;     /* a packet is one write, and zeros follow each message */
    bool shared;       /* other displays are on the link */
    bool broadcast;    /* set by configure(): never answers, and counts as online with its link */
    /* Set by configure(), each where it holds. */
    bool keeps_layout;     /* a restart would end the connection, so a refresh needs no begin() */
    bool cannot_erase;     /* only begin() can, so each update is a whole screen */
    uint16_t heartbeat_ms; /* a default of its own: slower ones could miss a restart */
    /* Set by the daemon, cleared by the driver: packets were given up, perhaps half sent. */
    bool interrupted;
    bool disturbed; /* likewise: a command of the user's may have changed any setting */

    /* What the driver has to tell. The daemon collects it after each call. */
    bool restarted;     /* it lost what greet() set up */
    bool misjudged;     /* greet() had guessed wrong, so all that followed it is to be done again */
    bool stray_reply;   /* with a refusal: a second reply may follow, so probe() comes next */
    bool wants_poll;    /* call poll() soon */
    bool stopped;       /* it asked for a pause in what we send; cleared when a deadline passes */
    bool needs_refresh; /* this unit's restarts cannot be noticed, so redraw now and then */
    bool has_schedule;  /* by which it switches itself on and off */
    bool secret;        /* a password may be on the wire: do not trace it */
    bool info_changed, memo_changed;
    json_t *info;   /* through display_set_info() and display_set_reading(); may be shared */
    json_t *events; /* through display_emit() */
    json_t *memo;   /* through display_remember() */
};

/* Received bytes, and what they may answer. */
struct reception {
    const uint8_t *bytes;
    size_t size;                  /* 0 only on silence, for a packet that ends in it */
    bool silence;                 /* gap_ms have passed since the last byte */
    const struct packet *awaited; /* the oldest unanswered packet that expects a reply, or NULL */
    struct request *request;      /* its request, for request_set_data() */
    size_t used;                  /* out: the bytes that the verdict covers */
    struct fault *fault;          /* out, with VERDICT_NAK */
    bool busy; /* out, with VERDICT_RESEND: it has no room yet, rather than got a damaged packet */
    bool patient; /* out, with VERDICT_MORE: silence does not end this, only the deadline does */
};

enum verdict {
    VERDICT_MORE,   /* too little to tell; on silence the daemon then drops one byte as noise */
    VERDICT_NOISE,  /* skipped and counted */
    VERDICT_OTHER,  /* well-formed, but not the (whole) answer: an event, a late reply */
    VERDICT_ACK,    /* the awaited packet, and all before it, succeeded */
    VERDICT_NAK,    /* the awaited packet was refused */
    VERDICT_RESEND, /* it was not acted on and should be sent again shortly; fill `fault` too */
};

/* Appends packets to the request, or none if there is nothing to do. */
typedef bool request_builder(struct request *request, struct fault *fault);
/* What a packet's `then` is. */
typedef bool packet_follower(struct request *request, const struct packet *packet,
                             struct fault *fault);

/* Hooks that may be NULL say so. */
struct driver {
    const char *name, *title;
    const struct command_table *tables; /* ended by an empty entry */

    /* Defaults for the configuration. */
    uint32_t baud;
    enum flow flow;
    uint16_t port;       /* for tcp:// without one; 0 if there is no usual port */
    uint8_t i2c_address; /* the usual one, of 7 bits; 0 if it has no I²C */
    uint32_t timeout_ms;
    uint32_t poll_ms;    /* 0: poll() runs only when the driver asks for it */
    uint32_t refresh_ms; /* redraw this often, where a restart cannot be noticed */
    const char *encoding;
    int width, height;

    bool reports_size; /* greet() fills in the size, unless it is configured */
    bool bus;          /* displays may share a link, whose adapter may echo */
    bool has_marker;   /* probe() notices a restart, so it also runs while the link is busy */
    bool reflective;   /* set_power() works only a backlight, without which it can still be read */
    uint32_t gap_ms;   /* the silence that ends or abandons a message */
    size_t window;     /* bytes that may be unconfirmed, where packets do not wait for a reply */
    enum picture_depth picture_depth;
    int32_t background;        /* of a blank screen */
    const char *const *events; /* the types that it emits; NULL-ended, or NULL */

    const struct skill *skills; /* ended by a nameless one; or NULL */

    size_t state_size;
    const struct param *options; /* further keys of a device's configuration */
    bool (*configure)(struct display *display, const struct args *options,
                      struct fault *fault); /* or NULL */
    /* Or NULL. For a preview: adds the emulator's keys, as strings, that make it this unit. */
    void (*portray)(const struct display *display, json_t *keys);

    /* Packets. */
    command_encoder *encode;
    /* Or NULL. Wraps a packet each time it is sent: address, checksum, escapes. */
    void (*frame)(const struct display *display, const struct packet *packet, struct buf *out);
    /* Judges the first message in the bytes. The outcome must not depend on how they were split. */
    enum verdict (*decode)(struct display *display, struct reception *reception);

    /* Health. */
    /* A harmless query whose reply cannot be mistaken for a late reply to another command. */
    request_builder *probe;
    request_builder *greet; /* or NULL. Learns model and firmware, sets up, plants the marker. */
    request_builder *poll;  /* or NULL. Fetches events. */
    request_builder *fence; /* with a window: one short query, told apart from earlier fences */

    /* The screen. What begin() and draw() send must be safe to repeat. */
    /* Or NULL. Names what the display cannot do with the last widget of `scene`. */
    bool (*check)(const struct display *display, const struct scene *scene, struct fault *fault);
    /* Says what it has to write a text or a button's label with. `lettering` comes with the box as
     * its room and the display's encoding as its alphabet. */
    void (*letter)(const struct display *display, const struct widget *widget,
                   struct lettering *lettering);
    /* Or NULL. Gives the widgets of a finished scene their indexes, where some must share one. */
    void (*arrange)(const struct display *display, struct scene *scene);
    /* Blanks the screen and lays it out for `scene`, which may be empty. draw() follows. */
    bool (*begin)(struct request *request, const struct scene *scene, struct fault *fault);
    /* Makes the box show `widget`, leaving nothing of `old` (NULL after begin()) and touching
     * nothing outside it. `old` may equal `widget`: draw it all the same. */
    bool (*draw)(struct request *request, const struct widget *widget, const struct widget *old,
                 struct fault *fault);
    /* NULL without a touch screen. Whether a "touch" event is on this button. */
    bool (*hits)(const struct display *display, const struct widget *button, json_t *touch);
    /* Each NULL if the hardware lacks it. A level is 0 to 100, or -1 if the user has set none. */
    bool (*set_brightness)(struct request *request, int level, struct fault *fault);
    bool (*set_power)(struct request *request, bool on, int level, struct fault *fault);
    bool (*beep)(struct request *request, int frequency_hz, int duration_ms, struct fault *fault);
};

/* The registry; NULL-ended. */
extern const struct driver *const drivers[];
const struct driver *driver_find(const char *name);

/* Sets up a display with the driver's defaults; display_configure() comes next. */
void display_init(struct display *display, const struct driver *driver);
/* Takes the driver's options from `object`, which may be NULL; other keys are not its concern. */
bool display_configure(struct display *display, json_t *object, struct fault *fault);
/* Starts a display from a configured one that has never been used. */
void display_copy(struct display *copy, const struct display *configured);
void display_free(struct display *display);

/* Appends the packet as it goes on the wire. */
void display_frame(const struct display *display, const struct packet *packet, struct buf *out);

/* Each takes over the reference to its JSON. */
void display_emit(struct display *display, const char *type, json_t *event);
void display_set_info(struct display *display, const char *key,
                      json_t *value); /* model, firmware */
void display_set_reading(struct display *display, const char *key, json_t *value);
/* Sets a member of the object that the info has under `group`. */
void display_set_member(struct display *display, const char *group, const char *key, json_t *value);
/* Keeps a note across restarts of the daemon, such as what is in flash; NULL removes it. */
void display_remember(struct display *display, const char *key, json_t *value);

/* Names what the display cannot do with the last widget of `scene`. */
bool display_check_widget(const struct display *display, const struct scene *scene,
                          struct fault *fault);
