/* What one command, heartbeat or screen update puts on the wire: packets, sent in order, each with
 * the answer that it needs. Drivers build requests; the daemon sends, times and retries them. */
#pragma once

#include "common/fault.h"

#include <time.h>

struct command;
struct display;
struct request;

enum expectation {
    EXPECT_REPLY,       /* nothing else is sent until it is answered */
    EXPECT_LATER_REPLY, /* has no answer: more follows at once, and a later reply proves it */
    EXPECT_NOTHING,     /* done once it has left and busy_ms have passed */
};

enum flow { FLOW_UNCHANGED, FLOW_NONE, FLOW_RTSCTS, FLOW_XONXOFF };

struct packet;
typedef bool packet_continuation(struct request *request, const struct packet *packet,
                                 struct fault *fault);

struct packet {
    struct packet *next;
    const struct command *command; /* the row that describes the reply, if any */
    /* Runs when the packet is acknowledged, with the reply in request->data. It may add packets to
     * the end of the request (to write only what differs from what was read), or fail it. */
    packet_continuation *then;
    enum expectation expect;
    uint32_t tag;        /* the driver's own, to know the reply by */
    uint32_t busy_ms;    /* the display may take this much longer than usual */
    uint32_t reply_size; /* bytes, where they take long enough to matter to the deadline */
    uint32_t baud;       /* with EXPECT_NOTHING: the line changes to this once it has left */
    enum flow flow;      /* likewise */
    struct {
        uint8_t skill, way;
        bool partial; /* its success proves nothing yet */
    } trial;          /* through learn.h */
    uint16_t part;    /* the daemon's own: the widget that it draws, from 1 */
    /* A missing or refusing answer is no fault: `then` is skipped and the request goes on. */
    bool optional;
    /* With EXPECT_REPLY and a window: more such packets may follow at once, as their replies come
     * in order. decode() refuses the next fence if there were too many replies. */
    bool pipelined;
    /* With a window: a fence parts it from any stream ahead, where damage may have made a query
     * whose reply would pass for this one's. It costs no round trip. */
    bool fenced;
    bool yields;          /* its reply may never come, and is given up for a CMD_URGENT command */
    bool paced;           /* leaves at the line's speed, so that display->stopped can halt it */
    bool verbatim;        /* is not passed through the driver's frame() */
    bool auxiliary;       /* serves the exchange and is no part of the command: `encode` omits it */
    bool ends_in_silence; /* decode() is called on silence even with nothing to read */
    size_t size;
    uint8_t bytes[];
};

enum command_flag {
    /* Changes nothing, so it is also safe to repeat. */
    CMD_QUERY = 1 << 0,
    /* Running it twice does what running it once does. Others are never retried. */
    CMD_REPEATABLE = 1 << 1,
    /* Needs "allow_dangerous". */
    CMD_DANGEROUS = 1 << 2,
    /* Removes what begin() set up: the next screen update starts afresh. */
    CMD_CLEARS = 1 << 3,
    /* Frees a display that is stuck: it overtakes a packet that `yields`, and all that waits. */
    CMD_URGENT = 1 << 4,
    /* Writes flash, so it is rationed unless a client sent it. */
    CMD_FLASH = 1 << 5,
    /* Takes the brightness, or the power, out of the hands of the field of that name. */
    CMD_BRIGHTNESS = 1 << 6,
    CMD_POWER = 1 << 7,
};

struct request {
    struct display *display; /* borrowed */
    time_t now;              /* when it was made, for drivers that set a clock */
    /* For probe(): the line's handshake, and how long the display has owed an answer. */
    enum flow flow;
    uint32_t silent_ms;
    struct packet *first, *last;
    size_t size;          /* of all packets */
    unsigned flags;       /* the row's; its hook may change them to suit the arguments */
    uint32_t restart_ms;  /* the display restarts: leave it alone this long, then greet it anew */
    bool try_again;       /* a way has failed and another is left: see learn.h */
    bool may_write_flash; /* see flash.h */
    uint16_t retry_s;     /* likewise */
    /* For set_brightness() and set_power(): the display has had this value before, so a schedule of
     * its own that has changed it since has the last word. */
    bool restores;
    uint16_t failed_part; /* of the first packet that was refused or not answered */
    json_t *data;         /* the decoded reply, or NULL */
    int64_t argument;     /* the driver's own, for `then` */
};

/* Appends a copy of the bytes as a packet with EXPECT_REPLY, for the caller to adjust. The request
 * owns it. */
struct packet *request_add(struct request *request, const void *bytes, size_t size);

/* Replaces request->data, taking over the reference. */
void request_set_data(struct request *request, json_t *data);

/* Frees the packets after `last`. */
void request_truncate(struct request *request, struct packet *last);

/* Frees the packets and the data; the request can be filled again. */
void request_clear(struct request *request);
#define AUTO_REQUEST __attribute__((cleanup(request_clear)))
