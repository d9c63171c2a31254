/* What a display model implements, and what it may call. A model is the firmware of one kind of
 * display; the core gives it a line, a screen, timers and a user. To add one, define its
 * `struct model`, list it in models.c and add its sources to meson.build. */
#pragma once

#include "emulator/canvas.h"
#include "emulator/options.h"

/* The core counts `bytes`, `reboots` and `overtaken`, display_reject() `rejected`, and the model
 * the rest. */
struct counters {
    uint64_t packets; /* well-formed commands for this display */
    uint64_t layouts; /* times that the host itself began the screen afresh */
    uint64_t rejected, bytes, clears, beeps, flash_writes, reboots, overtaken;
};

struct display {
    const struct model *model;
    const char *name;
    int width, height, address;
    int still; /* what would scroll, flicker or slide in stands where it can be read */
    bool on_tcp;
    bool owns_socket; /* set by a model with its own network port: a new client starts afresh */
    int patience_ms;  /* if a model sets it, input left waiting is rejected after this silence */
    void *firmware;   /* the model's own: `firmware_size` bytes, zeroed once, before `create` */

    /* The model keeps these up to date. */
    struct canvas *screen; /* made and freed by the core */
    bool power;            /* false darkens the screen; a monochrome one loses its backlight */
    int brightness;        /* as on the wire, up to the model's `full_brightness` */
    struct counters counters;
};

enum touch_action { TOUCH_PRESS, TOUCH_RELEASE, TOUCH_MOVE };

/* How the web page draws the screen. */
enum look { LOOK_LED, LOOK_TFT, LOOK_MONOCHROME };

/* Only `create` and `receive` are required among the functions. */
struct model {
    const char *protocol;
    const char *title; /* "Matrix Orbital GTT" */
    enum look look;
    int width, height, address; /* defaults */
    int full_brightness;
    const struct option_row *options; /* read into the struct that its firmware starts with */
    size_t firmware_size;

    /* Once: checks options and sets what flash holds from the factory. `destroy` follows even if
     * this fails. */
    bool (*create)(struct display *display, struct fault *fault);
    void (*destroy)(struct display *display);

    /* At power-up and at each reboot: resets what is volatile. The core has already stopped the
     * timers, dropped unread input, made the screen black and set full power and brightness. */
    void (*boot)(struct display *display);

    /* Gets all the input that it has not yet consumed (size > 0), and returns how many bytes it
     * consumes now: usually one command, or 0 to wait for more. Called again while any are left. */
    size_t (*receive)(struct display *display, const uint8_t *bytes, size_t size);

    /* x and y are on the screen. A tap is a press and then a release. */
    void (*touch)(struct display *display, int x, int y, enum touch_action action);

    /* The object posted to /input: keys, keyboard entry and the like. */
    bool (*input)(struct display *display, json_t *request, struct fault *fault);

    /* Called before anyone looks at the screen, to bring what moves or blinks up to date. */
    void (*refresh)(struct display *display);

    /* Stands in for canvas_texts(), where one frame cannot tell all that a reader sees. */
    json_t *(*texts)(struct display *display);

    /* The "state" object of the HTTP interface. The caller owns the result. */
    json_t *(*describe)(struct display *display);
};

/* Whether the command line has this key. */
bool display_has_option(const struct display *display, const char *key);

/* What the options `ignore`, `only` and `refuse` make of the command with this name. Anything but
 * obedience is counted as a rejection. */
enum treatment { OBEY, IGNORE, REFUSE };
enum treatment display_treatment(struct display *display, const char *format, ...) PRINTF(2);

/* Whether it is still deaf after a start, by the option `boot_ms`. */
bool display_is_starting(const struct display *display);

/* Sends to the host, at the line's pace. Lost if the display is muted. */
void display_send(struct display *display, const void *bytes, size_t size);

/* Counts bad input, and keeps the reason for "last_rejection" and the wire log. */
void display_reject(struct display *display, const char *format, ...) PRINTF(2);

/* Keeps `receive` from being called for a while, as a slow command does; input waits. 0 ends it. */
void display_busy(struct display *display, int milliseconds);

/* Calls `callback` once, later. There is one timer for each callback: setting it again moves it. */
typedef void display_callback(struct display *display);
void display_after(struct display *display, int milliseconds, display_callback *callback);
void display_cancel(struct display *display, display_callback *callback);

/* The line's speed at power-up, or `fallback` if it is unpaced. */
int display_first_baud(const struct display *display, int fallback);

/* Changes the pace of a paced line once what was already sent has left. */
void display_set_baud(struct display *display, int baud);

/* Restarts the display: counts it and calls `boot` before returning. Safe inside `receive`, whose
 * `bytes` stay valid until it returns. */
void display_reboot(struct display *display);

/* Has each datagram to a UDP port of 127.0.0.1 answered with what `answer` returns, unless that is
 * NULL. The core frees it. `*port` may be 0, and is set to the port in use. */
typedef char *datagram_answer(struct display *display, const uint8_t *bytes, size_t size);
bool display_serve_udp(struct display *display, int *port, datagram_answer *answer,
                       struct fault *fault);

/* Reads the whole number `key` of an /input request. */
bool request_number(json_t *request, const char *key, int min, int max, int *value,
                    struct fault *fault);
