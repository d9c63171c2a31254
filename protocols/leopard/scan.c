#include "protocols/scan.h"

static bool ask(struct request *request, UNUSED int way, struct fault *fault)
{
    return command_add(request, fault, "read_module_types", NULL);
}

const struct scan_plan leopard_scan = {
    .bauds = BAUDS(9600),
    .ask = ask,
    .ways = 1,
    .advice = "It has only one speed, so look at the cable.",
};
