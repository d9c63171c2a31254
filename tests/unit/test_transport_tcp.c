#include "tests/unit/transport_kit.h"
#include "transports/batch.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The linker sends the transport's lookups here, so that tests can choose their outcome. */
static _Atomic enum { REAL, HELD, UNKNOWN, TWO_ADDRESSES } lookup_mode;
static atomic_int lookups;

typedef int lookup_function(const char *, const char *, const struct addrinfo *,
                            struct addrinfo **);
lookup_function __real_getaddrinfo, __wrap_getaddrinfo;

int __wrap_getaddrinfo(const char *host, const char *port, const struct addrinfo *hints,
                       struct addrinfo **found)
{
    if (hints->ai_flags & AI_NUMERICHOST)
        return __real_getaddrinfo(host, port, hints, found);
    lookups++;
    while (lookup_mode == HELD)
        usleep(1000);
    if (lookup_mode == UNKNOWN)
        return EAI_NONAME;
    if (lookup_mode == REAL)
        return __real_getaddrinfo(host, port, hints, found);
    return __real_getaddrinfo("127.0.0.2", port, hints, found) ||
           __real_getaddrinfo("127.0.0.1", port, hints, &(*found)->ai_next);
}

static int server;
static struct sockaddr_in server_address;

static struct transport_settings server_as(const char *host)
{
    return (struct transport_settings){.address = host, .port = ntohs(server_address.sin_port)};
}

static int setup(void **state)
{
    (void)state;
    lookup_mode = REAL;
    lookups = 0;
    loop_begin();
    server = socket(AF_INET, SOCK_STREAM, 0);
    server_address = (struct sockaddr_in){AF_INET, 0, {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof server_address;
    return bind(server, &server_address, size) || getsockname(server, &server_address, &size);
}

static int teardown(void **state)
{
    (void)state;
    close(server);
    loop_end();
    return 0;
}

/* Returns the server's end. */
static int connect_probe(struct probe *probe, const char *host)
{
    listen(server, 128);
    probe_open(probe, server_as(host));
    return accept(server, NULL, NULL);
}

static void carries_bytes_unchanged_without_a_lookup(void **state)
{
    (void)state;
    struct probe probe;
    int peer = connect_probe(&probe, "127.0.0.1");
    expect_transparent(&probe, peer);
    assert_int_equal(lookups, 0);
    close(peer);
    probe_expect_failure(&probe, "closed the connection");
}

static int option_of(int fd, int level, int name)
{
    int value = 0;
    getsockopt(fd, level, name, &value, &(socklen_t){sizeof value});
    return value;
}

static void nothing_waits_for_the_loop_while_the_batch_is_suspended(void **state)
{
    (void)state;
    struct probe probe;
    int peer = connect_probe(&probe, "127.0.0.1");
    setsockopt(peer, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 5},
               sizeof(struct timeval));
    char got[2];
    transport_write(probe.transport, (const uint8_t *)"a", 1);
    batch_suspend(true);
    assert_int_equal(recv(peer, got, 1, 0), 1);
    transport_write(probe.transport, (const uint8_t *)"b", 1);
    assert_int_equal(recv(peer, got + 1, 1, 0), 1);
    batch_suspend(false);
    assert_memory_equal(got, "ab", 2);
    transport_close(probe.transport);
    close(peer);
}

static void sets_socket_options(void **state)
{
    (void)state;
    int fd = dup(server); /* the number that the transport will get */
    close(fd);
    struct probe probe;
    int peer = connect_probe(&probe, "127.0.0.1");
    assert_true(option_of(fd, IPPROTO_TCP, TCP_NODELAY));
    assert_true(option_of(fd, SOL_SOCKET, SO_KEEPALIVE));
    assert_int_equal(option_of(fd, IPPROTO_TCP, TCP_KEEPIDLE), 30);
    assert_int_equal(fcntl(fd, F_GETFD), FD_CLOEXEC);
    transport_close(probe.transport);
    close(peer);
}

static void reports_a_refusal(void **state)
{
    (void)state;
    struct probe probe;
    probe_start(&probe, server_as("localhost"));
    probe_expect_failure(&probe, "Connection refused; check the port");
}

static void reports_an_unknown_name(void **state)
{
    (void)state;
    lookup_mode = UNKNOWN;
    struct probe probe;
    probe_start(&probe, server_as("localhost"));
    probe_expect_failure(&probe, "cannot look up localhost");
}

static void reports_a_lack_of_descriptors(void **state)
{
    (void)state;
    struct rlimit limit;
    getrlimit(RLIMIT_NOFILE, &limit);
    setrlimit(RLIMIT_NOFILE, &(struct rlimit){0, limit.rlim_max});
    struct probe numeric, named;
    probe_start(&numeric, server_as("127.0.0.1"));
    probe_start(&named, server_as("localhost"));
    setrlimit(RLIMIT_NOFILE, &limit);
    probe_expect_failure(&numeric, "LimitNOFILE");
    probe_expect_failure(&named, "LimitNOFILE");
}

static void tries_the_next_address(void **state)
{
    (void)state;
    lookup_mode = TWO_ADDRESSES;
    struct probe probe;
    close(connect_probe(&probe, "localhost"));
    transport_close(probe.transport);
    assert_int_equal(lookups, 1);
}

static void gives_up_on_a_silent_address(void **state)
{
    (void)state;
    listen(server, 0);
    struct probe filler, probe; /* with the backlog full, the kernel ignores a SYN */
    probe_open(&filler, server_as("127.0.0.1"));
    probe_start(&probe, server_as("127.0.0.1"));
    probe_expect_failure(&probe, "timed out");
    transport_close(filler.transport);
}

static void slow_lookups_hold_nothing_up_and_can_be_abandoned(void **state)
{
    (void)state;
    lookup_mode = HELD;
    static struct probe waiting[40];
    for (int i = 0; i < 40; i++)
        probe_start(&waiting[i], server_as("localhost"));
    RUN_UNTIL(lookups == 16);
    struct probe probe;
    close(connect_probe(&probe, "127.0.0.1"));
    transport_close(probe.transport);

    for (int i = 0; i < 40; i += 2) /* some are being looked up, and some are queued */
        transport_close(waiting[i].transport);
    transport_write(waiting[1].transport, (const uint8_t *)"early", 5);
    lookup_mode = REAL;
    for (int i = 1; i < 40; i += 2) {
        RUN_UNTIL(waiting[i].opened);
        assert_int_equal(waiting[i - 1].opened + waiting[i - 1].failed, 0);
    }
    assert_int_equal(lookups, 16 + 12);
    event_base_loop(loop, EVLOOP_NONBLOCK);
    for (int i = 1; i < 40; i += 2)
        transport_close(waiting[i].transport);
    char all[16] = "";
    for (int i = 0; i < 20; i++) {
        int peer = accept(server, NULL, NULL);
        assert_return_code(read(peer, all + strlen(all), 5), errno);
        close(peer);
    }
    assert_string_equal(all, "early");
}

static void a_failed_write_is_reported_from_the_loop(void **state)
{
    (void)state;
    struct probe probe;
    close(connect_probe(&probe, "127.0.0.1"));
    for (int i = 0; i < 100; i++)
        transport_write(probe.transport, (const uint8_t *)"x", 1);
    assert_int_equal(probe.failed, 0);
    probe_expect_failure(&probe, "connection");
}

static void closing_does_not_deliver_stalled_output_late(void **state)
{
    (void)state;
    static uint8_t bytes[8 << 20];
    struct probe probe;
    int peer = connect_probe(&probe, "127.0.0.1");
    transport_write(probe.transport, bytes, sizeof bytes);
    transport_close(probe.transport);
    struct pollfd status = {.fd = peer};
    assert_int_equal(poll(&status, 1, 10000), 1);
    assert_true(status.revents & POLLERR);
    close(peer);
}

static void every_handler_may_close(void **state)
{
    (void)state;
    struct probe probe;
    probe_start(&probe, server_as("127.0.0.1"));
    probe.close_in_handler = true;
    RUN_UNTIL(!probe.transport);
    assert_non_null(strstr(probe.why, "refused"));

    int peer = connect_probe(&probe, "127.0.0.1");
    probe.close_in_handler = true;
    assert_int_equal(write(peer, "x", 1), 1);
    close(peer);
    RUN_UNTIL(!probe.transport);
    assert_int_equal(probe.failed, 0);

    probe_start(&probe, server_as("localhost"));
    probe.close_in_handler = true;
    RUN_UNTIL(!probe.transport);
    assert_int_equal(probe.opened, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(carries_bytes_unchanged_without_a_lookup),
        TEST(nothing_waits_for_the_loop_while_the_batch_is_suspended),
        TEST(sets_socket_options),
        TEST(reports_a_refusal),
        TEST(reports_an_unknown_name),
        TEST(reports_a_lack_of_descriptors),
        TEST(tries_the_next_address),
        TEST(slow_lookups_hold_nothing_up_and_can_be_abandoned),
        TEST(gives_up_on_a_silent_address),
        TEST(a_failed_write_is_reported_from_the_loop),
        TEST(closing_does_not_deliver_stalled_output_late),
        TEST(every_handler_may_close),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
