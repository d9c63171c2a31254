/* On a bus, waiting for one display is time taken from the others, but to speak before a slow one
 * has answered destroys both packets. So a wait is cut short only while a neighbour has work, and
 * only well after the time that this display is known to need. Private to this folder.
 *
 * A display whose wait was cut is left alone until its full time is over. So it goes offline no
 * sooner than by itself, and a reply that comes meanwhile shows that it must be measured anew. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct device;
struct link;

struct promptness {
    /* The longest recent time from a packet's end to its reply's; 0 while that is unknown. Drawing
     * may take a display much longer than a probe does, and is measured apart. */
    uint32_t chore_us, work_us;
    int64_t overdue_until; /* its wait was cut, and would have lasted until then */
    uint8_t crowded;       /* probes in a row that found the bus busy */
};

/* When the wait for the packet that has just begun may be cut; INT64_MAX for never. */
int64_t bus_yield_time(struct link *link);
bool bus_neighbours_wait(const struct link *link);
/* Whether it should for now go only after those that answer. */
bool bus_defers(const struct device *device);

/* What became of the packet in flight. */
void bus_answered(struct link *link, int64_t round_trip_us);
/* Returns when the speaker may be asked again. */
int64_t bus_missed(struct link *link);
/* Something has come that may be, or have been, a reply that nobody waited for. */
void bus_overheard(struct link *link);
