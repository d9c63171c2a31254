/* A display's own UDP port. */
#include "emulator/unit.h"

#include <netinet/in.h>
#include <string.h>

static void on_datagram(evutil_socket_t fd, UNUSED short what, void *context)
{
    struct unit *unit = context;
    uint8_t bytes[512];
    struct sockaddr_in sender;
    socklen_t sender_size = sizeof sender;
    ssize_t size = recvfrom(fd, bytes, sizeof bytes, 0, (struct sockaddr *)&sender, &sender_size);
    if (size < 0 || unit->muted)
        return;
    AUTO_FREE char *answer = unit->answer(&unit->display, bytes, size);
    if (answer)
        sendto(fd, answer, strlen(answer), 0, (struct sockaddr *)&sender, sender_size);
}

bool display_serve_udp(struct display *display, int *port, datagram_answer *answer,
                       struct fault *fault)
{
    struct unit *unit = unit_of(display);
    int fd = listen_on_loopback(SOCK_DGRAM, port, fault);
    if (fd < 0)
        return false;
    unit->answer = answer;
    unit->datagrams = must(event_new(unit->base, fd, EV_READ | EV_PERSIST, on_datagram, unit));
    event_add(unit->datagrams, NULL);
    return true;
}
