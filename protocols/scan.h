/* How to look for a display whose settings are unknown. Each protocol has one, in its scan.c. */
#pragma once

#include "protocols/driver.h"

/* Its network port answers a datagram with what it is. */
struct scan_call {
    uint16_t port;
    const char *question;
    size_t question_size;
    /* The device's keys that the answer settles, as a new object; NULL if it is no answer. */
    json_t *(*read)(const char *answer, size_t size);
};

/* Each list has the usual first, and ends in 0 or NULL. */
struct scan_plan {
    const uint32_t *bauds;
    /* Keys of a device, as JSON objects, on raw TCP and on a serial line. NULL for no choice. */
    const char *const *tcp_variants, *const *line_variants;
    /* With a bus: addresses go from 1 to the last, and every display takes `any_address`. */
    int last_address, any_address;

    /* Builds one of `ways` queries, which changes nothing on the display, unlike what probe() and
     * greet() may send. Any verdict on its last packet proves the display, so noise must not earn
     * one. Nothing waits for the packets before that. */
    bool (*ask)(struct request *request, int way, struct fault *fault);
    int ways;

    /* Or NULL. Appends the keys that decide whether it answers, each behind ", ". */
    void (*describe)(const struct display *display, struct buf *out);
    const char *advice;           /* when nothing is found */
    const struct scan_call *call; /* or NULL */
};

#define BAUDS(...) ((const uint32_t[]){__VA_ARGS__, 0})
#define VARIANTS(...) ((const char *const[]){__VA_ARGS__, NULL})

const struct scan_plan *scan_plan_of(const struct driver *driver);
