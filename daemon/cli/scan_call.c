#include "config/reader.h"
#include "daemon/cli/cli.h"
#include "daemon/cli/scan.h"
#include "daemon/loop.h"
#include "transports/lookup.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* A datagram can get lost, and a broadcast address has any number of answers. */
enum { CALLS = 3, LISTEN_MS = 500 };

static bool is_listed(json_t *found, json_t *entry)
{
    for (size_t i = 0; i < json_array_size(found); i++)
        if (json_equal(json_array_get(found, i), entry))
            return true;
    return false;
}

/* The link is the sender's address, which unlike any in the answer is known to be reachable. */
static void take_answer(int fd, const struct driver *driver, json_t *keys, json_t *found)
{
    char answer[512], host[NI_MAXHOST];
    struct sockaddr_storage from;
    socklen_t from_size = sizeof from;
    ssize_t size = recvfrom(fd, answer, sizeof answer, 0, (struct sockaddr *)&from, &from_size);
    if (size <= 0 || getnameinfo((struct sockaddr *)&from, from_size, host, sizeof host, NULL, 0,
                                 NI_NUMERICHOST))
        return;
    AUTO_JSON json_t *settled = scan_plan_of(driver)->call->read(answer, size);
    AUTO_JSON json_t *entry = json_copy(keys);
    json_object_set_new(
        entry, "link",
        json_sprintf(strchr(host, ':') ? "tcp://[%s]:%u" : "tcp://%s:%u", host, driver->port));
    json_object_update(entry, settled);
    if (is_listed(found, entry))
        return;
    for (ssize_t i = 0; i < size; i++)
        answer[i] = isprint((unsigned char)answer[i]) ? answer[i] : ' ';
    fprintf(stderr, "%s says: %.*s\n", host, (int)size, answer);
    if (settled)
        json_array_append(found, entry);
}

static bool call(const struct addrinfo *address, const struct driver *driver, json_t *keys,
                 json_t *found)
{
    const struct scan_call *plan = scan_plan_of(driver)->call;
    int fd = socket(address->ai_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return false;
    setsockopt(fd, SOL_SOCKET, SO_BROADCAST, &(int){1}, sizeof(int));
    bool sent = true;
    for (int i = 0; i < CALLS && sent; i++) {
        sent = sendto(fd, plan->question, plan->question_size, 0, address->ai_addr,
                      address->ai_addrlen) >= 0;
        for (int64_t end = clock_ms() + LISTEN_MS, left; sent && (left = end - clock_ms()) > 0;)
            if (poll(&(struct pollfd){fd, POLLIN}, 1, (int)left) > 0)
                take_answer(fd, driver, keys, found);
    }
    int error = errno;
    close(fd);
    errno = error;
    return sent;
}

bool scan_call(const struct driver *driver, const char *where, json_t *keys, json_t *found)
{
    AUTO_FREE char *host = NULL;
    uint16_t port = scan_plan_of(driver)->call->port;
    struct fault fault;
    struct addrinfo *addresses = reader_host(where, &host, &port, &fault)
                                     ? lookup_name(host, port, fault.message, sizeof fault.message)
                                     : NULL;
    if (!addresses) {
        cli_fail("%s", fault.message);
        return false;
    }
    fprintf(stderr, "calling %s on UDP port %u\n", host, port);
    bool called = false;
    for (struct addrinfo *at = addresses; at && !json_array_size(found); at = at->ai_next)
        called |= call(at, driver, keys, found);
    if (!called)
        cli_fail("cannot send to %s: %s", host, strerror(errno));
    freeaddrinfo(addresses);
    return called;
}
