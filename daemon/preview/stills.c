#include "daemon/preview/internal.h"

#include "daemon/log.h"

#include <stdio.h>

enum { LOOK_MS = 10, PATIENCE_MS = 60000 }; /* which begins again with each picture */

static void freeze_page(struct page_config *page)
{
    page->turn_ms = page->turn_ms ? INT32_MAX : 0;
    for (struct widget_config *widget = page->widgets; widget < page->widgets + page->widget_count;
         widget++) {
        widget->look.blink = false;
        for (size_t i = 0; i < widget->case_count; i++)
            if (widget->cases[i].widget)
                widget->cases[i].widget->look.blink = false;
    }
}

void stills_freeze(struct config *config)
{
    for (size_t i = 0; i < config->device_count; i++)
        for (size_t j = 0; j < config->targets[i].device->page_count; j++)
            freeze_page(&config->targets[i].device->pages[j]);
}

static bool take(struct preview *preview, const struct target_config *device)
{
    AUTO_JSON json_t *reply = emulator_order(
        preview->emulator, json_pack("{s:s}", "picture", device->name), preview->fault);
    if (!reply)
        return false;
    printf("%s/%s.png\n", preview->options->png_folder, device->name);
    AUTO_JSON json_t *warnings = screen_warnings(preview->parts->screens, device);
    for (size_t i = 0; i < json_array_size(warnings); i++)
        log_warning(device->name, "%s", json_string_value(json_array_get(warnings, i)));
    preview->taken[device->index] = true;
    preview->give_up_at = clock_ms() + PATIENCE_MS;
    return true;
}

/* Each is taken in its own moment, since displays that scroll may never rest all at once. None is
 * taken until all are online, which any of them may show. */
static void look(void *context)
{
    struct preview *preview = context;
    const struct parts *parts = preview->parts;
    const struct target_config *awaited = NULL;
    for (size_t i = 0; i < parts->config->device_count; i++) {
        const struct target_config *device = &parts->config->targets[i];
        if (preview->taken && preview->taken[i])
            continue;
        if (!preview->taken || !screen_at_rest(parts->screens, device)) {
            awaited = awaited && devices_all_online(parts->devices, device) ? awaited : device;
        } else if (!take(preview, device)) {
            preview_end(preview, true);
            return;
        }
    }
    if (!preview->taken && devices_online_count(parts->devices) == parts->config->device_count)
        preview->taken = xcalloc(parts->config->device_count, sizeof *preview->taken);
    if (awaited && clock_ms() < preview->give_up_at) {
        timer_after(&preview->timer, LOOK_MS);
        return;
    }
    if (awaited)
        fault_set(preview->fault, FAULT_TIMEOUT, NULL, "\"%s\" was not fully drawn within %d s",
                  awaited->name, PATIENCE_MS / 1000);
    preview_end(preview, awaited != NULL);
}

void stills_start(struct preview *preview)
{
    preview->give_up_at = clock_ms() + PATIENCE_MS;
    preview->timer = (struct timer){look, preview};
    timer_after(&preview->timer, LOOK_MS);
}
