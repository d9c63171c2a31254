/* A command is a table row. Validation, encoding, reply decoding and the reference all read it. */
#pragma once

#include "protocols/param.h"
#include "protocols/request.h"

struct driver;

/* Appends the packets for arguments that are already checked against the row. */
typedef bool command_encoder(struct request *request, const struct command *command,
                             const struct args *args, struct fault *fault);

struct command {
    const char *name;    /* the op, without "protocol." */
    const char *ref;     /* the manual's own key for it */
    const char *summary; /* one sentence */
    uint32_t code;       /* the opcode, in the driver's own form */
    uint32_t busy_ms;
    const char *word;           /* the mnemonic, where there is no opcode */
    const struct param *params; /* in wire order */
    const struct param *reply;  /* the members of the result's "data" */
    unsigned flags;             /* enum command_flag */
    unsigned traits;            /* the driver's own */
    /* What `follow` gives as the argument "value" for want of a number: one that is plainly wrong.
     */
    const char *stand_in;
    command_encoder *encode; /* for irregular commands, in place of the driver's */
    /* For irregular replies: a new object, or NULL if the bytes are not this command's reply. */
    json_t *(*decode)(struct display *display, const uint8_t *bytes, size_t size);
};

/* One topic's rows, ended by a nameless one. */
struct command_table {
    const char *title;
    const struct command *rows;
};

/* By name without the protocol; NULL if there is none. */
const struct command *command_find(const struct driver *driver, const char *name);

/* Offers the rows' names. A dangerous one is never offered for a guess. */
void command_suggest(struct suggestion *suggestion, const struct command *rows);

/* Encodes a user's {"op": "protocol.name", ...} for request->display and sets request->flags. */
bool command_encode(struct request *request, json_t *object, struct fault *fault);

/* How a driver sends its own rows: command_add(request, fault, "draw_pixel", "{s:i, s:i}", ...),
 * with json_pack()'s format, or NULL for no arguments. request->last is then its last packet. */
bool command_add(struct request *request, struct fault *fault, const char *name, const char *format,
                 ...);

/* The keys that any command object may have besides its parameters. */
extern const char *const command_envelope[];
