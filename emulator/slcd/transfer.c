/* Raw bytes between two prompts, with their timeout and flow control. */
#include "emulator/slcd/slcd.h"

enum { PAUSE_MS = 30 };

static void time_out(struct display *display)
{
    const struct slcd_transfer *transfer = &slcd_of(display)->ram.transfer;
    display_reject(display, "a binary transfer stopped after %zu of %zu bytes", transfer->done,
                   transfer->size);
    if (transfer->give_up)
        transfer->give_up(slcd_of(display));
    slcd_end_transfer(slcd_of(display), '!');
    slcd_work(slcd_of(display));
}

static void resume(struct display *display)
{
    struct slcd *slcd = slcd_of(display);
    slcd->ram.paused = false;
    display_send(display, &(char){SLCD_XON}, 1);
    display_after(display, slcd->ram.transfer.timeout_ms, time_out);
    display_busy(display, 0);
    slcd_work(slcd);
}

/* Unless it is strict, input waits outside meanwhile, as it would in a serial device server. */
static void pause_host(struct slcd *slcd)
{
    display_send(slcd->display, &(char){SLCD_XOFF}, 1);
    display_cancel(slcd->display, time_out);
    display_after(slcd->display, PAUSE_MS, resume);
    slcd->ram.paused = true;
    if (!slcd->options.strict_xoff)
        display_busy(slcd->display, 100 * PAUSE_MS);
}

bool slcd_begin_transfer(struct slcd *slcd, struct slcd_transfer transfer)
{
    if (!slcd_require(slcd, !slcd->ram.depth && !slcd->ram.animating,
                      "only the host can start a binary transfer"))
        return false;
    slcd->ram.transfer = transfer;
    display_after(slcd->display, transfer.timeout_ms, time_out);
    return true;
}

void slcd_end_transfer(struct slcd *slcd, char prompt)
{
    slcd->ram.transfer = (struct slcd_transfer){0};
    slcd->ram.paused = false;
    display_cancel(slcd->display, time_out);
    display_cancel(slcd->display, resume);
    slcd_prompt(slcd, prompt);
}

void slcd_transfer_byte(struct slcd *slcd, uint8_t byte)
{
    struct slcd_transfer *transfer = &slcd->ram.transfer;
    int place = transfer->done % transfer->unit_size;
    transfer->unit = place ? transfer->unit | byte << 8 : byte;
    if (place == transfer->unit_size - 1 && !transfer->failed)
        transfer->failed = !transfer->take(slcd, transfer->unit);
    if (++transfer->done == transfer->size) {
        if (transfer->failed)
            display_reject(slcd->display, "%s", slcd->fault.message);
        slcd_end_transfer(slcd, transfer->failed ? '!' : '>');
    } else if (slcd->options.xoff_every && transfer->done % slcd->options.xoff_every == 0) {
        pause_host(slcd);
    } else {
        display_after(slcd->display, transfer->timeout_ms, time_out);
    }
}
