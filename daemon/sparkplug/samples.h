/* The metrics of our node and of its devices, with their present values. */
#pragma once

#include "daemon/sparkplug/wire.h"
#include "daemon/way.h"

#include <sys/queue.h>

enum { TOUCH_EVENT, KEY_EVENT, EVENT_KINDS };

/* Each is a bit, so that they make sets. */
enum sample_kind {
    OF_TOUCH = 1 << TOUCH_EVENT,
    OF_KEY = 1 << KEY_EVENT,
    OF_FIELD = 1 << EVENT_KINDS,
    OF_HEALTH = OF_FIELD << 1,
    OF_SESSION = OF_FIELD << 2,
};

/* What has a birth of its own: a display, a group or the node. */
struct subject {
    const struct target_config *target; /* NULL for the node */
    struct last_event {
        json_t *event; /* or NULL */
        uint32_t presses;
    } last[EVENT_KINDS];

    /* What hosts know of it, and what they are yet to be told. */
    uint64_t *digests; /* of each sample as it was last sent; NULL if its next message is a birth */
    bool alive;
    bool owes_birth; /* as one of those that follow an NBIRTH */
    bool health_stirred, queued;
    uint8_t to_compare, to_repeat;     /* kinds of sample */
    uint32_t stirred_from, stirred_to; /* no field outside these places has changed */
    STAILQ_ENTRY(subject) in_queue;
};

/* No sample has the first, so a subject's digest that is set to it has the sample sent again. */
enum { DIGEST_NONE, DIGEST_UNKNOWN };

struct sample {
    char name[96];
    size_t place; /* among all of its subject's */
    enum sample_kind kind;
    enum datatype type;
    bool known;
    double number;
    const char *text;                 /* borrowed until anything changes; NULL is empty */
    const struct field_config *field; /* or NULL */
    bool running;                     /* it tells whether that timer runs */
};

/* A new array, of all or without fields that cannot have changed. Names and places last as long as
 * the configuration. */
struct sample *samples_of(const struct parts *parts, const struct subject *subject, uint8_t bd_seq,
                          bool all, size_t *count);

/* Notes that one of the subject's fields may have changed. */
void samples_note_field(struct subject *subject, const struct field_config *field);

/* Notes a display's event. Returns its kind of sample, or 0 if it has none. */
enum sample_kind samples_note_event(struct subject *subject, const char *type, json_t *event);

uint64_t sample_digest(const struct sample *sample);

/* `before` is the digest of what hosts have, or NULL in a birth. */
void sample_add(struct arena *arena, Spb__Payload *payload, const struct sample *sample,
                const uint64_t *before);
