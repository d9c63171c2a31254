#include "protocols/scan.h"

#include "protocols/slcd/slcd.h"

/* Empty lines end what another speed has left, and have the panel listen to this port. */
static bool ask(struct request *request, UNUSED int way, struct fault *fault)
{
    request_add(request, "\r\r\r\r", 4)->verbatim = true;
    return command_add(request, fault, "version", NULL);
}

const struct scan_plan slcd_scan = {
    .bauds = BAUDS(115200, 9600, 19200, 38400, 57600, 230400, 460800),
    .ask = ask,
    .ways = 1,
    .advice = "Try TX and RX the other way round. A panel does not answer while it runs a macro.",
};
