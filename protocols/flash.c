#include "protocols/flash.h"

#include "protocols/driver.h"

#include <sys/param.h>

enum { FREE_WRITES = 5, MOST_DOUBLINGS = 11, LONGEST_PAUSE_S = 1 << MOST_DOUBLINGS };

bool flash_may_write(struct request *request, struct fault *fault)
{
    if (request->may_write_flash)
        return true;
    struct flash_ration *ration = &request->display->flash;
    ration->written_at = MIN(ration->written_at, request->now); /* the clock may be set back */
    time_t rest = request->now - ration->written_at;
    time_t pause = ration->heat < FREE_WRITES ? 0 : 1 << (ration->heat - FREE_WRITES);
    if (rest < pause) {
        request->retry_s = pause - rest;
        return fail(fault, FAULT_BUSY, NULL,
                    "the display's flash has been written often, so the next write must wait");
    }
    time_t heat = MAX((time_t)ration->heat - rest / LONGEST_PAUSE_S, 0);
    *ration =
        (struct flash_ration){request->now, .heat = MIN(heat + 1, FREE_WRITES + MOST_DOUBLINGS)};
    request->may_write_flash = true;
    return true;
}

bool flash_may_write_in(struct request *request, int64_t batch, struct fault *fault)
{
    struct flash_ration *ration = &request->display->flash;
    if (!(batch && batch == ration->batch) && !flash_may_write(request, fault))
        return false;
    ration->batch = batch;
    return true;
}
