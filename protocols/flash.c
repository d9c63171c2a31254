#include "protocols/flash.h"

#include "protocols/driver.h"

#include <sys/param.h>

enum { FREE_WRITES = 5, MOST_DOUBLINGS = 11, LONGEST_PAUSE_S = 1 << MOST_DOUBLINGS };
enum { RESERVE_WRITES = 24, RESERVE_PAUSE_S = 8, RESERVE_REFILL_S = 7200 };

static bool take_write(struct request *request, bool soon, struct fault *fault)
{
    if (request->may_write_flash)
        return true;
    struct flash_ration *ration = &request->display->flash;
    ration->written_at = MIN(ration->written_at, request->now); /* the clock may be set back */
    time_t rest = request->now - ration->written_at;
    time_t pause = ration->heat < FREE_WRITES ? 0 : 1 << (ration->heat - FREE_WRITES);
    time_t owed = MAX(ration->reserve_full_at - request->now, 0);
    owed = MIN(owed, (time_t)RESERVE_WRITES * RESERVE_REFILL_S);
    bool has_reserve = owed <= (time_t)(RESERVE_WRITES - 1) * RESERVE_REFILL_S;
    time_t wait = soon && has_reserve ? MIN(pause, RESERVE_PAUSE_S) : pause;
    ration->reserve_full_at = request->now + owed;
    if (rest < wait) {
        request->retry_s = wait - rest;
        return fail(fault, FAULT_BUSY, NULL,
                    "the display's flash has been written often, so the next write must wait");
    }
    time_t heat = MAX((time_t)ration->heat - rest / LONGEST_PAUSE_S, 0);
    if (rest < pause)
        ration->reserve_full_at += RESERVE_REFILL_S;
    else
        ration->heat = MIN(heat + 1, FREE_WRITES + MOST_DOUBLINGS);
    ration->written_at = request->now;
    ration->batch = 0;
    request->display->memo_changed = true;
    request->may_write_flash = true;
    return true;
}

json_t *flash_remember(const struct flash_ration *ration)
{
    return ration->written_at ? json_pack("[I, I, i]", (json_int_t)ration->written_at,
                                          (json_int_t)ration->reserve_full_at, ration->heat)
                              : NULL;
}

static json_int_t saved_number(json_t *saved, size_t i, json_int_t most)
{
    json_int_t number = json_integer_value(json_array_get(saved, i));
    return MIN(MAX(number, 0), most);
}

void flash_recall(struct flash_ration *ration, json_t *saved)
{
    if (!ration->written_at)
        *ration = (struct flash_ration){
            .written_at = saved_number(saved, 0, UINT32_MAX),
            .reserve_full_at = saved_number(saved, 1, UINT32_MAX),
            .heat = saved_number(saved, 2, FREE_WRITES + MOST_DOUBLINGS),
        };
}

bool flash_may_write(struct request *request, struct fault *fault)
{
    return take_write(request, false, fault);
}

bool flash_may_write_soon(struct request *request, struct fault *fault)
{
    return take_write(request, true, fault);
}

bool flash_may_write_in(struct request *request, int64_t batch, struct fault *fault)
{
    struct flash_ration *ration = &request->display->flash;
    if (!(batch && batch == ration->batch) && !flash_may_write(request, fault))
        return false;
    ration->batch = batch;
    return true;
}
