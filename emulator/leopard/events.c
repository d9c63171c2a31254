/* What the Leopard says without being asked. */
#include "emulator/leopard/leopard.h"

#include <string.h>

enum { POINT_CHANGED = 0xf0, BUTTON = 0xf2, GRID = 0xf3, IO_CHANGED = 0xff };
enum { BUTTON_MODE = 1, GRID_MODE = 2, COLUMNS = 10, ROWS = 6 };

void leopard_report_x10(struct display *display, int lead, int house, int key)
{
    const struct leopard *leopard = display->firmware;
    if (leopard->parameters[AUTO_X10])
        display_send(display, (uint8_t[]){lead, house, key}, 3);
}

void leopard_report_ir(struct display *display, int lead, int number)
{
    const struct leopard *leopard = display->firmware;
    if (leopard->parameters[AUTO_IR])
        display_send(display, (uint8_t[]){lead, number & 0xff, number >> 8},
                     leopard->options.ir_length);
}

void leopard_set_point(struct display *display, int module, int point, bool on)
{
    struct leopard *leopard = display->firmware;
    uint16_t *points = &leopard->ram.points[module - 1];
    if ((*points >> point & 1) == on)
        return;
    *points ^= 1 << point;
    leopard->ram.latched[module - 1] |= *points;
    if (leopard->parameters[AUTO_IO] == 1)
        display_send(display, (uint8_t[]){IO_CHANGED}, 1);
    else if (leopard->parameters[AUTO_IO] == 2)
        display_send(display, (uint8_t[]){POINT_CHANGED, module, point, on}, 4);
}

static void report_touch(struct display *display, int mode, int number)
{
    const struct leopard *leopard = display->firmware;
    if (leopard->parameters[TOUCH_MODE] == mode)
        display_send(display, (uint8_t[]){mode == GRID_MODE ? GRID : BUTTON, 0, number, 0, 0},
                     leopard->options.touch_length);
}

/* Real buttons come from a screen designer. Here each cell of the grid is one, counting from 1. */
void leopard_touch(struct display *display, int x, int y, enum touch_action action)
{
    int cell = y * ROWS / display->height * COLUMNS + x * COLUMNS / display->width;
    if (action != TOUCH_PRESS)
        return;
    report_touch(display, GRID_MODE, cell);
    report_touch(display, BUTTON_MODE, cell + 1);
}

static bool input_x10(struct display *display, json_t *request, struct fault *fault)
{
    struct leopard_memory *ram = &((struct leopard *)display->firmware)->ram;
    int house, key;
    if (!request_number(request, "house", 0, 15, &house, fault) ||
        !request_number(request, "key", 0, 31, &key, fault))
        return false;
    if (ram->x10_count < X10_QUEUE)
        memcpy(ram->x10[ram->x10_count++], (uint8_t[]){house, key}, 2);
    leopard_report_x10(display, X10_HEARD, house, key);
    return true;
}

static bool input_point(struct display *display, json_t *request, struct fault *fault)
{
    int module, point, state;
    if (!request_number(request, "module", 1, MODULES, &module, fault) ||
        !request_number(request, "point", 0, POINTS - 1, &point, fault) ||
        !request_number(request, "state", 0, 1, &state, fault))
        return false;
    leopard_set_point(display, module, point, state);
    return true;
}

bool leopard_input(struct display *display, json_t *request, struct fault *fault)
{
    const struct leopard *leopard = display->firmware;
    int number;
    if (json_object_get(request, "house"))
        return input_x10(display, request, fault);
    if (json_object_get(request, "module"))
        return input_point(display, request, fault);
    if (json_object_get(request, "ir")) {
        if (!request_number(request, "ir", 0, leopard->options.ir_length == 2 ? 255 : 1023, &number,
                            fault))
            return false;
        leopard_report_ir(display, IR_HEARD, number);
        return true;
    }
    if (!json_object_get(request, "button"))
        return fail(fault, "give house and key; ir; module, point and state; or button");
    if (!request_number(request, "button", 0, 255, &number, fault))
        return false;
    report_touch(display, BUTTON_MODE, number);
    return true;
}
