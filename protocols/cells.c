#include "protocols/cells.h"

static void span_under(int start, int size, int pitch, int *first, int *count)
{
    *first = (start + pitch / 2) / pitch;
    *count = (start + size + pitch / 2) / pitch - *first;
    if (*count == 0) {
        *first = (start + size / 2) / pitch;
        *count = 1;
    }
}

struct box cells_under(struct box box, struct cell cell)
{
    struct box cells;
    span_under(box.x, box.width, cell.width, &cells.x, &cells.width);
    span_under(box.y, box.height, cell.height, &cells.y, &cells.height);
    return cells;
}

bool cells_check_button(const struct scene *scene, struct cell cell, struct fault *fault)
{
    const struct widget *last = &scene->widgets[scene->count - 1];
    if (last->type != WIDGET_BUTTON)
        return true;
    for (const struct widget *other = scene->widgets; other < last; other++)
        if (other->type == WIDGET_BUTTON &&
            box_overlaps(cells_under(other->box, cell), cells_under(last->box, cell)))
            return fail(fault, FAULT_UNSUPPORTED, "box",
                        "this button and the one at %d, %d share a touch cell; the display senses "
                        "cells of %d by %d pixels",
                        other->box.x, other->box.y, cell.width, cell.height);
    return true;
}
