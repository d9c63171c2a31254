#include "protocols/scan.h"

static bool ask(struct request *request, UNUSED int way, struct fault *fault)
{
    return command_add(request, fault, "get_protocol_revision", NULL);
}

const struct scan_plan gtt_scan = {
    .bauds = BAUDS(115200, 9600, 19200, 38400, 57600, 230400, 250000, 28800, 14400, 76800),
    .ask = ask,
    .ways = 1,
    .advice = "From the factory a panel answers only if RTS and CTS are wired. Without them, "
              "configure it with \"flow\": \"none\", which turns its flow control off.",
};
