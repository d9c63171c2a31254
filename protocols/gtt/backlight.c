/* The backlight is both brightness and power. Where the user has set no brightness, the panel's own
 * is noted at switching off, and put back. */
#include "protocols/gtt/gtt.h"

enum { FULL = 255 };

static bool set_backlight(struct request *request, json_int_t level, struct fault *fault)
{
    return command_add(request, fault, "set_backlight_brightness", "{s:I}", "brightness", level);
}

bool gtt_set_brightness(struct request *request, int level, struct fault *fault)
{
    return level < 0 || set_backlight(request, (level * FULL + 50) / 100, fault);
}

static bool note_level(struct request *request, UNUSED const struct packet *packet,
                       UNUSED struct fault *fault)
{
    request->argument = json_integer_value(json_object_get(request->data, "brightness"));
    if (request->argument)
        display_remember(request->display, "backlight", json_integer(request->argument));
    return true;
}

static bool relight(struct request *request, UNUSED const struct packet *packet,
                    struct fault *fault)
{
    json_int_t level = json_integer_value(json_object_get(request->display->memo, "backlight"));
    return request->argument ||
           set_backlight(request, level > 0 && level < FULL ? level : FULL, fault);
}

bool gtt_set_power(struct request *request, bool on, int level, struct fault *fault)
{
    if (level >= 0)
        return gtt_set_brightness(request, on ? level : 0, fault);
    if (!command_add(request, fault, "get_backlight_brightness", NULL))
        return false;
    gtt_optionally(request, note_level);
    if (on)
        gtt_add_fence(request)->then = relight;
    return on || set_backlight(request, 0, fault);
}
