#include "tests/unit/transport_kit.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct event_base *loop;

static int descriptors_before;

void loop_begin(void)
{
    loop = event_base_new();
    descriptors_before = count_descriptors();
}

void loop_end(void)
{
    for (time_t deadline = time(NULL) + 10; count_descriptors() > descriptors_before; usleep(1000))
        assert_true(time(NULL) < deadline);
    event_base_free(loop);
}

void loop_step(time_t deadline)
{
    assert_true(time(NULL) < deadline);
    event_base_loopexit(loop, &(struct timeval){.tv_usec = 1000});
    event_base_dispatch(loop);
}

static void close_if_asked(struct probe *probe)
{
    if (probe->close_in_handler) {
        transport_close(probe->transport);
        probe->transport = NULL;
    }
}

static void on_opened(void *context)
{
    struct probe *probe = context;
    probe->opened++;
    close_if_asked(probe);
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct probe *probe = context;
    assert_in_range(size, 1, sizeof probe->received - probe->received_size);
    memcpy(probe->received + probe->received_size, bytes, size);
    probe->received_size += size;
    close_if_asked(probe);
}

static void on_failed(void *context, const char *why)
{
    struct probe *probe = context;
    probe->failed++;
    close_if_asked(probe);
    snprintf(probe->why, sizeof probe->why, "%s", why);
}

void probe_start(struct probe *probe, struct transport_settings settings)
{
    static const struct transport_handlers handlers = {on_opened, on_received, on_failed};
    *probe = (struct probe){0};
    probe->transport = transport_open(loop, &settings, &handlers, probe);
    assert_int_equal(probe->opened + probe->failed, 0);
}

void probe_open(struct probe *probe, struct transport_settings settings)
{
    probe_start(probe, settings);
    RUN_UNTIL(probe->opened || probe->failed);
    assert_string_equal(probe->why, "");
}

void probe_expect_failure(struct probe *probe, const char *words)
{
    RUN_UNTIL(probe->failed);
    if (!strstr(probe->why, words))
        fail_msg("\"%s\" does not say \"%s\"", probe->why, words);
    transport_write(probe->transport, (const uint8_t *)"late", 4);
    event_base_loop(loop, EVLOOP_NONBLOCK);
    assert_int_equal(probe->failed, 1);
    transport_close(probe->transport);
}

void expect_from(int peer, const void *bytes, size_t size)
{
    fcntl(peer, F_SETFL, O_NONBLOCK);
    time_t deadline = time(NULL) + 20;
    for (size_t done = 0; done < size;) {
        uint8_t piece[65536];
        ssize_t got = read(peer, piece, size - done < sizeof piece ? size - done : sizeof piece);
        if (got <= 0) {
            loop_step(deadline);
            continue;
        }
        assert_memory_equal(piece, (const uint8_t *)bytes + done, got);
        done += got;
    }
}

void expect_transparent(struct probe *probe, int peer)
{
    static uint8_t bytes[6 << 20];
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(i + i / 256 + i / 65536);
    assert_int_equal(write(peer, bytes, 256), 256);
    RUN_UNTIL(probe->received_size == 256);
    assert_memory_equal(probe->received, bytes, 256);

    size_t half = isatty(peer) ? 100000 : sizeof bytes / 2;
    transport_write(probe->transport, bytes, half);
    transport_write(probe->transport, bytes + half, half);
    expect_from(peer, bytes, 2 * half);
    transport_write(probe->transport, (const uint8_t *)"end", 3);
    expect_from(peer, "end", 3);
    assert_int_equal(probe->received_size, 256);
}

int pty_new(char path[64])
{
    int master = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    assert_return_code(master, 0);
    assert_int_equal(unlockpt(master), 0);
    assert_int_equal(ptsname_r(master, path, 64), 0);
    return master;
}

struct transport_settings serial_at(const char *path)
{
    return (struct transport_settings){
        .address = path, .baud = 9600, .data_bits = 8, .stop_bits = 1, .parity = 'N'};
}

int count_descriptors(void)
{
    int count = 0;
    for (int fd = 0; fd < 1024; fd++)
        count += fcntl(fd, F_GETFD) >= 0;
    return count;
}
