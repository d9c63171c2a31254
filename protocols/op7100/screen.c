#include "protocols/cells.h"
#include "protocols/op7100/op7100.h"

#include <string.h>
#include <sys/param.h>

enum { BUTTON_MARGIN = 2 };

static const struct font fonts[] = {{3, 17, 35}, {2, 12, 16}, {1, 6, 8}};
static const struct font *const smallest = &fonts[COUNT(fonts) - 1];

static struct cell touch_cell(const struct display *display)
{
    return (struct cell){howmany(display->width, CELLS_ACROSS),
                         howmany(display->height, CELLS_ACROSS)};
}

static int cell_number(int column, int row)
{
    return row * CELLS_ACROSS + column + 1;
}

static int button_id(struct box cells)
{
    return PAGE_BUTTONS + cell_number(cells.x, cells.y);
}

/* The box's inside, which for a button is within its frame. */
static struct box inner_box(const struct widget *widget)
{
    return box_inset(widget->box, widget->type == WIDGET_BUTTON ? BUTTON_MARGIN : 0);
}

bool op7100_check(const struct display *display, const struct scene *scene, struct fault *fault)
{
    const struct widget *widget = &scene->widgets[scene->count - 1];
    struct box room = inner_box(widget);
    bool has_text = widget->type == WIDGET_TEXT || widget->type == WIDGET_BUTTON;
    if (has_text && (room.width < smallest->width || room.height < smallest->height))
        return fail(fault, FAULT_UNSUPPORTED, "box",
                    "the box is too small for the smallest font, of %d by %d pixels",
                    smallest->width, smallest->height);
    return cells_check_button(scene, touch_cell(display), fault);
}

bool op7100_hits(const struct display *display, const struct widget *button, json_t *touch)
{
    return json_integer_value(json_object_get(touch, "index")) ==
           button_id(cells_under(button->box, touch_cell(display)));
}

static bool check_not_recording(const struct request *request, struct fault *fault)
{
    int macro = op7100_recall(request->display, MEMO_RECORDING);
    return !macro || fail(fault, FAULT_BUSY, NULL, "macro %d is being recorded", macro);
}

/* The panel's button only senses, and has no looks: its frame would follow the cells, and not the
 * box. */
static bool add_button(struct request *request, struct box box, struct fault *fault)
{
    struct box cells = cells_under(box, touch_cell(request->display));
    int last = cell_number(cells.x + cells.width - 1, cells.y + cells.height - 1);
    return op7100_delete(request, "delete_button", "button", button_id(cells), fault) &&
           command_add(request, fault, "define_button", "{s:b, s:i, s:i, s:i}", "beep", true,
                       "button", button_id(cells), "upper_left", cell_number(cells.x, cells.y),
                       "lower_right", last) &&
           command_add(request, fault, "display_button", "{s:i}", "button", button_id(cells));
}

bool op7100_begin(struct request *request, const struct scene *scene, struct fault *fault)
{
    uint64_t buttons = 0;
    for (size_t i = 0; i < scene->count; i++)
        if (scene->widgets[i].type == WIDGET_BUTTON)
            buttons |= op7100_button_bit(
                button_id(cells_under(scene->widgets[i].box, touch_cell(request->display))));
    op7100_forget_pen(request->display);
    if (!check_not_recording(request, fault) ||
        !command_add(request, fault, "disable_buttons_area", "{s:i, s:i}", "upper_left", 1,
                     "lower_right", CELLS_ACROSS * CELLS_ACROSS) ||
        !op7100_delete_old_buttons(request, buttons, fault))
        return false;
    for (size_t i = 0; i < scene->count; i++)
        if (scene->widgets[i].type == WIDGET_BUTTON &&
            !add_button(request, scene->widgets[i].box, fault))
            return false;
    /* Last, as deleting a button may bring back what it once covered. */
    return command_add(request, fault, "clear_screen", NULL);
}

static bool draw_bar(struct request *request, const struct widget *bar, const struct widget *old,
                     struct fault *fault)
{
    struct bar_strokes strokes = bar_strokes(bar, old);
    return op7100_fill(request, strokes.lit, true, fault) &&
           (!old || op7100_fill(request, strokes.dark, false, fault)) &&
           op7100_fill(request, strokes.dashes[0], true, fault) &&
           op7100_fill(request, strokes.dashes[1], true, fault);
}

void op7100_letter(UNUSED const struct display *display, const struct widget *widget,
                   struct lettering *lettering)
{
    lettering->room = inner_box(widget);
    lettering_add_fonts(lettering, fonts, COUNT(fonts));
}

static bool same_lines(const struct fit *a, const struct fit *b)
{
    for (int i = 0; i < a->count && i < b->count; i++)
        if (a->lines[i].width != b->lines[i].width)
            return false;
    return a->font.id == b->font.id && a->top == b->top && a->count == b->count;
}

/* Not through the row, which would encode the text a second time. */
static void put_text(struct request *request, int x, int y, const uint8_t *text, size_t size)
{
    const struct command *command = command_find(request->display->driver, "put_text");
    AUTO_BUF struct buf body = {0};
    buf_add_le(&body, command->code, AT_DATA);
    buf_add_le(&body, x, 2);
    buf_add_le(&body, y, 2);
    buf_add(&body, text, MIN(size, DATA_LIMIT - 5));
    request_add(request, body.bytes, body.size + 1)->command = command;
}

/* blank_region needs no change of brush, but may leave out its last column and row. So it reaches
 * one pixel further where there is room, and else must be rubbing out digits, which have no ink at
 * the right and the bottom of their cells. */
static bool rub_out(struct request *request, struct box span, struct box room, bool digits,
                    struct fault *fault)
{
    struct box wider = {span.x, span.y, span.width + 1, span.height + 1};
    bool right = box_contains(room, span.x + span.width, span.y);
    bool below = box_contains(room, span.x, span.y + span.height);
    if (!digits && !(right && below))
        return op7100_fill(request, span, false, fault);
    wider.width -= !right;
    wider.height -= !below;
    return op7100_add_region(request, "blank_region", "set", false, wider, fault);
}

/* Draws one line. Of `shown`, whose lines are as long, only what differs is drawn anew. */
static bool draw_line(struct request *request, const struct widget *widget, const struct fit *fit,
                      int row, const struct fit *shown, struct fault *fault)
{
    AUTO_BUF struct buf line = {0}, before = {0};
    fit_encode_line(&line, fit, row, request->display->encoding);
    if (shown)
        fit_encode_line(&before, shown, row, request->display->encoding);
    int first = 0, end = line.size, width = fit->font.width;
    bool comparable = before.size == line.size;
    while (comparable && first < end && before.bytes[first] == line.bytes[first])
        first++;
    while (comparable && first < end && before.bytes[end - 1] == line.bytes[end - 1])
        end--;
    if (first == end)
        return true;
    struct box box = fit_line_box(fit, widget->align, row), room = fit->room;
    struct box span = {box.x + first * width, box.y, (end - first) * width, box.height};
    if (row + 1 < fit->count)
        room.height = box.y + box.height - room.y;
    bool digits =
        comparable && (int)strspn(buf_text(&before) + first, " 0123456789") >= end - first;
    if (shown && !rub_out(request, span, room, digits, fault))
        return false;
    /* With the next character, whose first column may have gone too. */
    put_text(request, span.x, span.y, line.bytes + first, MIN(end + 1, (int)line.size) - first);
    return true;
}

static bool draw_text(struct request *request, const struct widget *widget,
                      const struct widget *old, struct fault *fault)
{
    AUTO_FIT struct fit fit, shown = {0};
    fit_widget(&fit, request->display, widget);
    bool changed = old && !widget_equal(widget, old);
    if (changed)
        fit_widget(&shown, request->display, old);
    bool patch = changed && old->align == widget->align && same_lines(&fit, &shown);
    bool framed = widget->type == WIDGET_BUTTON && !changed;

    if (!op7100_use_pen(request, fit.font.id, fault) ||
        (old && !patch &&
         !op7100_fill(request, framed ? widget->box : inner_box(widget), false, fault)) ||
        (framed && !op7100_add_region(request, "rectangle", "filled", false, widget->box, fault)))
        return false;
    for (int row = 0; row < fit.count; row++)
        if (!draw_line(request, widget, &fit, row, patch ? &shown : NULL, fault))
            return false;
    return true;
}

static bool draw_widget(struct request *request, const struct widget *widget,
                        const struct widget *old, struct fault *fault)
{
    if (widget->type == WIDGET_BAR)
        return draw_bar(request, widget, old, fault);
    if (widget->type != WIDGET_IMAGE)
        return draw_text(request, widget, old, fault);
    if (old && !op7100_fill(request, widget->box, false, fault))
        return false;
    return !widget->picture ||
           op7100_put_picture(request, widget->picture, widget->box.x, widget->box.y, fault);
}

bool op7100_draw(struct request *request, const struct widget *widget, const struct widget *old,
                 struct fault *fault)
{
    if (((struct op7100 *)request->display->state)->runs_macros && !request->first)
        op7100_forget_pen(request->display);
    if (!check_not_recording(request, fault) || !draw_widget(request, widget, old, fault))
        return false;
    if (!widget->message && request->last && !request->last->then)
        request->last->then = op7100_fetch_early_push;
    return true;
}

bool op7100_set_power(struct request *request, bool on, UNUSED int level, struct fault *fault)
{
    struct op7100 *panel = request->display->state;
    panel->power = on;
    panel->power_due = true;
    if (op7100_recall(request->display, MEMO_RECORDING))
        return true;
    if (!command_add(request, fault, "back_light", "{s:b}", "on", on))
        return false;
    request->last->tag = TAG_POWER;
    return true;
}

bool op7100_beep(struct request *request, UNUSED int frequency_hz, int duration_ms,
                 struct fault *fault)
{
    return check_not_recording(request, fault) &&
           command_add(request, fault, "beep", "{s:i}", "duration", MIN(duration_ms, INT16_MAX));
}
