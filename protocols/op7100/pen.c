/* The brush, the font and the direction cost more than a digit does, so they are remembered for as
 * long as nothing else can have changed them. */
#include "protocols/op7100/op7100.h"

void op7100_forget_pen(struct display *display)
{
    struct op7100 *panel = display->state;
    panel->pen = (struct pen){0};
}

bool op7100_use_pen(struct request *request, int font, struct fault *fault)
{
    struct display *display = request->display;
    struct op7100 *panel = display->state;
    if (display->disturbed)
        op7100_forget_pen(display);
    display->disturbed = false;
    struct pen had = panel->pen;
    panel->pen = (struct pen){true, font ? font : had.font};
    if (!had.sets && !command_add(request, fault, "set_brush_type", NULL))
        return false;
    return had.font == panel->pen.font ||
           ((had.font || command_add(request, fault, "set_text_dir", NULL)) &&
            command_add(request, fault, "set_font", "{s:i}", "index", font));
}

bool op7100_add_region(struct request *request, const char *name, const char *flag, bool on,
                       struct box box, struct fault *fault)
{
    return command_add(request, fault, name, "{s:b, s:i, s:i, s:i, s:i}", flag, on, "x0", box.x,
                       "y0", box.y, "x1", box.x + box.width - 1, "y1", box.y + box.height - 1);
}

/* The manual says that a rectangle's limits are inclusive, and does not say it of blank_region. */
bool op7100_fill(struct request *request, struct box box, bool black, struct fault *fault)
{
    struct op7100 *panel = request->display->state;
    if (box.width <= 0 || box.height <= 0)
        return true;
    panel->pen.sets &= black;
    return (black ? op7100_use_pen(request, 0, fault)
                  : command_add(request, fault, "set_brush_type", "{s:s}", "brush", "clear")) &&
           op7100_add_region(request, "rectangle", "filled", true, box, fault) &&
           op7100_use_pen(request, 0, fault);
}
