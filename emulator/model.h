/* What a display model implements, and what it may call. A model is the firmware of one kind of
 * display; the core gives it a line, a screen, timers and a user. To add one, define its
 * `struct model`, list it in models.c and add its sources to meson.build. */
#pragma once

#include "emulator/canvas.h"
#include "emulator/support.h"

/* The core counts `bytes` and `reboots`, display_reject() `rejected`, and the model the rest. */
struct counters {
    uint64_t packets; /* well-formed commands for this display */
    uint64_t rejected, bytes, clears, beeps, flash_writes, reboots;
};

struct display {
    const struct model *model;
    const char *name;
    int width, height, address;
    bool on_tcp;
    bool owns_socket; /* set by a model with its own network port: a new client starts afresh */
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

/* Only `receive` is required among the functions. */
struct model {
    const char *protocol;
    const char *title; /* "Matrix Orbital GTT" */
    enum look look;
    int width, height, address; /* defaults */
    int full_brightness;
    const char *const *options; /* its own keys on the command line, ending in NULL */
    size_t firmware_size;

    /* Once: reads options and sets what flash holds from the factory. `destroy` follows even if
     * this fails. */
    bool (*create)(struct display *display, struct fault *fault);
    void (*destroy)(struct display *display);

    /* At power-up and at each reboot: resets what is volatile. The core has already stopped the
     * timers, dropped unread input, made the screen black and set full power and brightness. */
    void (*boot)(struct display *display);

    /* Gets all the input that it has not yet consumed (size > 0), and returns how many bytes it
     * consumes now: usually one command, or 0 to wait for more. Called again while any are left. */
    size_t (*receive)(struct display *display, const uint8_t *bytes, size_t size);

    /* If not 0, input that `receive` left waiting is rejected and dropped after this silence. */
    int patience_ms;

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

/* The value of one of the model's `options`, or `fallback`. It lives as long as the display. */
const char *display_option(const struct display *display, const char *key, const char *fallback);

/* The same for a decimal or 0x number. Leaves `*value` alone if the option is absent. */
bool display_number_option(const struct display *display, const char *key, int min, int max,
                           int *value, struct fault *fault);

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

/* Changes the pace of a paced line once what was already sent has left. */
void display_set_baud(struct display *display, int baud);

/* Restarts the display: counts it and calls `boot` before returning. Safe inside `receive`, whose
 * `bytes` stay valid until it returns. */
void display_reboot(struct display *display);

/* Reads the whole number `key` of an /input request. */
bool request_number(json_t *request, const char *key, int min, int max, int *value,
                    struct fault *fault);
