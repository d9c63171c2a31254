/* A transport under test, its loop, and a record of what it has reported. */
#pragma once

#include "transports/transport.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

#include <cmocka.h>

struct probe {
    struct transport *transport;
    int opened, failed;
    char why[256];
    uint8_t received[1024];
    size_t received_size;
    bool close_in_handler;
};

extern struct event_base *loop;

/* Around each test. The second checks that no descriptor is left open. */
void loop_begin(void);
void loop_end(void);

/* Runs the loop for a moment. Fails the test once `deadline` has passed. */
void loop_step(time_t deadline);

#define RUN_UNTIL(condition)                                                                       \
    for (time_t deadline = time(NULL) + 20; !(condition);)                                         \
    loop_step(deadline)

void probe_start(struct probe *probe, struct transport_settings settings);

/* Both wait for the outcome, and fail the test on the other one. The second closes the transport.
 */
void probe_open(struct probe *probe, struct transport_settings settings);
void probe_expect_failure(struct probe *probe, const char *words);

/* Runs the loop until `peer` has given `size` bytes, which must equal `bytes`. */
void expect_from(int peer, const void *bytes, size_t size);

/* Sends every byte value each way, then more than the kernel can hold at once. */
void expect_transparent(struct probe *probe, int peer);

/* Returns the master side. */
int pty_new(char path[64]);
struct transport_settings serial_at(const char *path);

int count_descriptors(void);

#define TEST(name) cmocka_unit_test_setup_teardown(name, setup, teardown)
