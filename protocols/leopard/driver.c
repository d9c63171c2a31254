#include "protocols/leopard/leopard.h"

#include <string.h>

// clang-format off
static const struct param options[] = {
    ENUM("touch_mode", CHOICES({"auto", TOUCH_AUTO}, {"off", TOUCH_OFF}, {"button", TOUCH_BUTTON},
                               {"grid", TOUCH_GRID}),
         .fallback = "auto", .help = "auto keeps the stored mode, unless grid is needed"),
    BOOL("x10_events", .fallback = "true"),
    BOOL("io_events", .fallback = "true"),
    BOOL("ir_events", .fallback = "true"),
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
    return true;
}

static bool probe(struct request *request, struct fault *fault)
{
    return command_add(request, fault, "read_module_types", NULL);
}

bool leopard_write_parameter(struct request *request, int number, int value, struct fault *fault)
{
    return command_add(request, fault, "write_parameter", "{s:i, s:i}", "parameter", number,
                       "value", value);
}

static int stored(const struct request *request, int number)
{
    return json_integer_value(json_array_get(json_object_get(request->data, "parameters"), number));
}

static bool set_up_touch(struct request *request, struct fault *fault)
{
    struct leopard *panel = request->display->state;
    int mode = stored(request, PARAMETER_TOUCH);
    int wanted = panel->touch != TOUCH_AUTO ? (int)panel->touch : mode ? mode : TOUCH_GRID;
    panel->in_grid_mode = mode == TOUCH_GRID;
    /* An Ocelot reserves this parameter. */
    return panel->ocelot || mode == wanted ||
           leopard_write_parameter(request, PARAMETER_TOUCH, wanted, fault);
}

/* Parameters last, presumably in memory that wears, so only those that differ are written. */
static bool set_up(struct request *request, UNUSED const struct packet *packet, struct fault *fault)
{
    struct leopard *panel = request->display->state;
    panel->ocelot = stored(request, PARAMETER_MODEL) == 0;
    display_set_info(request->display, "model", json_string(panel->ocelot ? "Ocelot" : "Leopard"));
    for (int i = 0; i < REPORT_KINDS; i++)
        if ((stored(request, PARAMETER_X10 + i) != 0) != panel->reports[i] &&
            !leopard_write_parameter(request, PARAMETER_X10 + i, panel->reports[i], fault))
            return false;
    return set_up_touch(request, fault);
}

static bool greet(struct request *request, struct fault *fault)
{
    struct leopard *panel = request->display->state;
    memset(panel->last_text, 0, sizeof panel->last_text);
    if (!command_add(request, fault, "read_parameters", NULL))
        return false;
    request->last->optional = true;
    request->last->then = set_up;
    return true;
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
    .gap_ms = 200,
    .picture_depth = PICTURE_NONE,
    .background = 0xffffff,
    .events = (const char *const[]){"touch", "x10", "ir", "io", NULL},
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
