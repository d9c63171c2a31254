#include "protocols/scan.h"

static bool ask(struct request *request, UNUSED int way, struct fault *fault)
{
    return command_add(request, fault, "send_status", NULL);
}

const struct scan_plan op7100_scan = {
    .bauds = BAUDS(9600, 19200, 57600, 38400, 28800, 14400, 4800, 2400, 1200),
    .ask = ask,
    .ways = 1,
    .advice = "Try TX and RX the other way round.",
};
