#include "protocols/scan.h"

/* Empty lines end what another speed has left, and have the panel listen to this port. A panel is
 * known by its version, or where that is unreadable, by the token that it is asked to print next.
 */
static bool ask(struct request *request, int way, struct fault *fault)
{
    struct packet *empty_lines = request_add(request, "\r\r\r\r", 4);
    empty_lines->verbatim = true;
    if (!command_add(request, fault, "version", NULL))
        return false;
    if (way == 0)
        request_truncate(request, empty_lines->next);
    return true;
}

const struct scan_plan slcd_scan = {
    .bauds = BAUDS(115200, 9600, 19200, 38400, 57600, 230400, 460800),
    .ask = ask,
    .ways = 2,
    .advice = "Try TX and RX the other way round. A panel does not answer while it runs a macro.",
};
