/* An Applied Digital Leopard: its options, its start and its report. */
#include "emulator/leopard/leopard.h"

#include <stdio.h>
#include <string.h>

enum { PATIENCE_MS = 500 };

static const struct option_row options[] = {
    NUMBER_OPTION(struct leopard_options, touch_length, 4, 4, 5),
    NUMBER_OPTION(struct leopard_options, ir_length, 2, 2, 3),
    FLAG_OPTION(struct leopard_options, model_parameter, 1),
    NUMBER_OPTION(struct leopard_options, touch_mode, 0, 0, 2),
    FLAG_OPTION(struct leopard_options, volatile_parameters, 0),
    NUMBER_OPTION(struct leopard_options, parameter_shift, 0, 0, WORDS - 1),
    NUMBER_OPTION(struct leopard_options, variables_at, 0, 0, UINT16_MAX),
    FLAG_OPTION(struct leopard_options, high_points, 0),
    FLAG_OPTION(struct leopard_options, transparent_text, 0),
    FLAG_OPTION(struct leopard_options, project, 0),
    {0},
};

static void reset_parameters(struct leopard *leopard)
{
    memset(leopard->parameters, 0, sizeof leopard->parameters);
    leopard->parameters[5] = 64;
    leopard->parameters[TOUCH_MODE] = leopard->options.touch_mode;
    leopard->parameters[MODEL] = leopard->options.model_parameter;
}

static bool create(struct display *display, UNUSED struct fault *fault)
{
    display->patience_ms = PATIENCE_MS;
    reset_parameters(display->firmware);
    return true;
}

static void boot(struct display *display)
{
    struct leopard *leopard = display->firmware;
    leopard->ram = (struct leopard_memory){.variables[SCREEN] = leopard->options.project};
    if (leopard->options.volatile_parameters)
        reset_parameters(leopard);
    leopard_show_screen(display);
}

static json_t *describe_points(const struct leopard *leopard)
{
    json_t *points = json_object();
    for (int i = 0; i < MODULES; i++) {
        char module[12];
        snprintf(module, sizeof module, "%d", i + 1);
        if (leopard->ram.points[i])
            json_object_set_new(points, module, json_integer(leopard->ram.points[i]));
    }
    return points;
}

static json_t *numbers(const uint16_t words[WORDS])
{
    json_t *array = json_array();
    for (size_t i = 0; i < WORDS; i++)
        json_array_append_new(array, json_integer(words[i]));
    return array;
}

static json_t *describe(struct display *display)
{
    const struct leopard *leopard = display->firmware;
    return json_pack("{so so si sb ss so}", "parameters", numbers(leopard->parameters), "variables",
                     numbers(leopard->ram.variables), "screen", leopard->ram.variables[SCREEN],
                     "backlight", display->power, "time", leopard->clock, "points",
                     describe_points(leopard));
}

const struct model leopard_model = {
    .protocol = "leopard",
    .title = "Applied Digital Leopard",
    .look = LOOK_MONOCHROME,
    .width = 320,
    .height = 240,
    .full_brightness = 1,
    .options = options,
    .firmware_size = sizeof(struct leopard),
    .create = create,
    .boot = boot,
    .receive = leopard_receive,
    .touch = leopard_touch,
    .input = leopard_input,
    .describe = describe,
};
