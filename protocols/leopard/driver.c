#include "protocols/leopard/leopard.h"

#include <string.h>

// clang-format off
static const struct param options[] = {
    ENUM("touch_mode", CHOICES({"auto", TOUCH_AUTO}, {"off", TOUCH_OFF}, {"button", TOUCH_BUTTON},
                               {"grid", TOUCH_GRID}),
         .fallback = "auto", .help = "auto keeps the stored mode, unless grid is needed"),
    BOOL("x10_events", .fallback = "true", .help = "reports X10 traffic as events"),
    BOOL("io_events", .fallback = "true", .help = "reports changes of inputs as events"),
    BOOL("ir_events", .fallback = "true", .help = "reports infrared codes as events"),
    BOOL("transparent_text", .fallback = "false",
         .help = "for a panel on which text leaves the old text showing"),
    {0},
};
// clang-format on

static bool configure(struct display *display, const struct args *args, UNUSED struct fault *fault)
{
    *(struct leopard *)display->state = (struct leopard){
        .touch = arg(args, "touch_mode")->number,
        .reports = {arg(args, "x10_events")->number, arg(args, "io_events")->number,
                    arg(args, "ir_events")->number},
    };
    display->cannot_erase = arg(args, "transparent_text")->number;
    return true;
}

/* The Leopard's own manual has no query, so the last resort is text that changes nothing. */
static bool probe(struct request *request, struct fault *fault)
{
    struct leopard *panel = request->display->state;
    if (panel->reads_blocks && learn_way(request, SKILL_PROBE) == PROBE_TEXT)
        learn_settle(request->display, SKILL_PROBE, PROBE_MODULES);
    int way = learn_way(request, SKILL_PROBE);
    /* A restart may have reset the parameters, so every other heartbeat reads them. */
    bool checks = panel->checked_last = panel->verified && !panel->checked_last;
    if (way == PROBE_TEXT)
        leopard_add_attributes(request, 0, TAG_KEEP_LIGHT);
    else if (!command_add(
                 request, fault,
                 checks || way == PROBE_PARAMETERS ? "read_parameters" : "read_module_types", NULL))
        return false;
    if (!checks)
        learn_from_last(request, SKILL_PROBE);
    request->last->then = checks ? leopard_check_settings : leopard_write_settings;
    return true;
}

static bool greet(struct request *request, struct fault *fault)
{
    struct leopard *panel = request->display->state;
    memset(panel->last_text, 0, sizeof panel->last_text);
    return leopard_greet_settings(request, fault);
}

const struct driver leopard_driver = {
    .name = "leopard",
    .title = "Applied Digital Leopard",
    .tables =
        (const struct command_table[]){
            {"Controller", leopard_controller_commands},
            {"Screen", leopard_screen_commands},
            {0},
        },
    .baud = 9600,
    .flow = FLOW_NONE,
    .timeout_ms = 2000,
    .refresh_ms = 60000,
    .encoding = "ASCII",
    .width = 320,
    .height = 240,
    .reflective = true,
    .gap_ms = 200,
    .picture_depth = PICTURE_NONE,
    .background = 0xffffff,
    .events = (const char *const[]){"touch", "x10", "ir", "io", NULL},
    .skills =
        (const struct skill[]){
            {"probe", WAYS("read_module_types", "read_parameters", "write_text"),
             .any_will_do = true},
            {0},
        },
    .state_size = sizeof(struct leopard),
    .options = options,
    .configure = configure,
    .encode = leopard_encode,
    .frame = leopard_frame,
    .decode = leopard_decode,
    .probe = probe,
    .greet = greet,
    .check = leopard_check,
    .letter = leopard_letter,
    .begin = leopard_begin,
    .draw = leopard_draw,
    .hits = leopard_hits,
    .set_power = leopard_set_power,
    .beep = leopard_beep,
};
