/* The line between the host and the displays on one bus: a loopback TCP port or a pty. */
#pragma once

#include "emulator/sockets.h"

struct line;

/* What comes of a host whose terminal is set to another speed than the line's. */
enum { SPEED_IGNORED, SPEED_SILENCE, SPEED_NOISE };

struct line_settings {
    const char *pty; /* where to put the symbolic link, or NULL for TCP */
    int tcp;         /* the port; 0 becomes a free one */
    int baud;        /* 0 is unpaced */
    int echo, wrong_speed, half_duplex;
};

struct line_listener {
    void (*received)(void *context, const uint8_t *bytes, size_t size);
    void (*connected)(void *context); /* a new TCP client */
    void *context;
};

/* `settings.pty` must outlive the line. The caller owns the result. */
struct line *line_open(struct event_base *base, struct line_settings settings, struct fault *fault);
void line_close(struct line *line);

const struct line_settings *line_settings(const struct line *line);

/* "tcp://127.0.0.1:PORT" or the pty's link. */
const char *line_name(const struct line *line);

/* Every listener hears everything that the host sends. */
void line_listen(struct line *line, struct line_listener listener);

/* Reads all that the host has sent so far, without waiting for the loop. */
void line_catch_up(struct line *line);

/* `talker` only tells one display from another. */
void line_send(struct line *line, const void *talker, const uint8_t *bytes, size_t size);
void line_set_baud(struct line *line, int baud);
uint64_t line_collisions(const struct line *line);
