/* The touch screen: its 8 x 8 cells, and buttons made of them. */
#include "emulator/op7100/engine.h"

/* Cells have the first two of these flags. */
enum {
    UNSOLICITED = 0x01,
    BEEPS = 0x02,
    FRAMED = 0x04,
    ROUNDED = 0x08,
    INVERTS = 0x10,
    INVERTED = 0x20,
    HAS_TEXT = 0x40,
    HAS_BITMAP = 0x80,
};
enum { LAST_BUTTON = 32725, CORNER = 3 };

static bool is_cell(int cell)
{
    return cell >= 1 && cell <= CELLS;
}

struct box op_cell_box(const struct engine *engine, int cell)
{
    int width = engine->display->width / GRID, height = engine->display->height / GRID;
    return (struct box){(cell - 1) % GRID * width, (cell - 1) / GRID * height, width, height};
}

/* Reads an upper left and a lower right cell. */
static bool read_area(const struct engine *engine, struct reader *data, struct box *area)
{
    int first = read_byte(data), last = read_byte(data);
    struct box a = op_cell_box(engine, first), b = op_cell_box(engine, last);
    *area = (struct box){a.x, a.y, b.x + b.width - a.x, b.y + b.height - a.y};
    return is_cell(first) && is_cell(last) && a.x <= b.x && a.y <= b.y;
}

static struct button **find_button(struct engine *engine, int id)
{
    struct button **link = &engine->ram.buttons;
    while (*link && (*link)->id != id)
        link = &(*link)->next;
    return link;
}

static void drop_button(struct button **link)
{
    struct button *button = *link;
    *link = button->next;
    canvas_free(button->under.saved);
    free(button);
}

void op_forget_buttons(struct engine *engine)
{
    while (engine->ram.buttons)
        drop_button(&engine->ram.buttons);
}

void op_take_down_buttons(struct button *buttons)
{
    for (struct button *button = buttons; button; button = button->next) {
        canvas_free(button->under.saved);
        button->under.saved = NULL;
        button->enabled = false;
    }
}

enum nak op_send_last_push(struct engine *engine, struct request *request)
{
    int *last = request->fxn == 1 ? &engine->ram.last_cell : &engine->ram.last_button;
    op_answer(request, *last, request->fxn);
    *last = 0;
    return DONE;
}

static enum nak switch_cells(struct engine *engine, int which, bool enabled)
{
    for (int cell = 1; cell <= CELLS; cell++)
        if (!which || cell == which)
            engine->ram.cells[cell].enabled = enabled;
    return which <= CELLS ? DONE : OUT_OF_RANGE;
}

enum nak op_disable_cells(struct engine *engine, struct request *request)
{
    return switch_cells(engine, request->fxn, false);
}

enum nak op_enable_cells(struct engine *engine, struct request *request)
{
    return switch_cells(engine, request->fxn, true);
}

enum nak op_set_cell(struct engine *engine, struct request *request)
{
    if (!is_cell(request->fxn))
        return OUT_OF_RANGE;
    struct cell *cell = &engine->ram.cells[request->fxn];
    cell->flags = read_byte(&request->data);
    cell->enabled = cell->flags != 0;
    return DONE;
}

enum nak op_define_button(struct engine *engine, struct request *request)
{
    struct reader *data = &request->data;
    struct button button = {.id = read_le16(data), .flags = request->fxn};
    bool placed = read_area(engine, data, &button.box);
    if (button.flags & HAS_BITMAP)
        button.bitmap = read_byte(data);
    if (button.flags & HAS_TEXT)
        snprintf(button.text, sizeof button.text, "%s", read_string(data));
    if (!placed || !read_all(data) || button.id < 1 || button.id > LAST_BUTTON ||
        button.bitmap > LAST_BITMAP)
        return OUT_OF_RANGE;
    if ((button.flags & (FRAMED | ROUNDED)) == ROUNDED)
        return NO_SUCH_OPTION;
    struct button **link = find_button(engine, button.id);
    if (*link)
        drop_button(link);
    button.next = *link;
    *link = must(malloc(sizeof button));
    **link = button;
    return DONE;
}

enum nak op_delete_button(struct engine *engine, struct request *request)
{
    struct button **link = find_button(engine, read_le16(&request->data));
    if (!*link)
        return NO_SUCH_TARGET;
    drop_button(link);
    return DONE;
}

/* Draws the lines of `text` from `y` down, or with no canvas only measures them. */
static int draw_lines(struct canvas *canvas, struct box box, int y, const char *text)
{
    AUTO_FREE char *copy = to_utf8("ISO-8859-1", (const uint8_t *)text, strlen(text));
    for (char *rest = copy, *line; (line = strsep(&rest, "\n"));) {
        struct pen pen = op_pen(2, BRUSH_SET);
        if (font_measure(pen.font, line) > box.width)
            pen = op_pen(1, BRUSH_SET);
        if (canvas)
            canvas_text(canvas, box.x + (box.width - font_measure(pen.font, line)) / 2, y, &pen,
                        line);
        y += pen.font.height;
    }
    return y;
}

void op_draw_label(struct engine *engine, struct box box, const char *text)
{
    int height = draw_lines(NULL, box, 0, text);
    draw_lines(op_canvas(engine), box, box.y + (box.height - height) / 2, text);
}

static void draw_frame(struct canvas *canvas, struct box box, int corner)
{
    int left = box.x + 1, top = box.y + 1;
    int right = box.x + box.width - 2, bottom = box.y + box.height - 2;
    gdPoint points[] = {{left + corner, top},     {right - corner, top},    {right, top + corner},
                        {right, bottom - corner}, {right - corner, bottom}, {left + corner, bottom},
                        {left, bottom - corner},  {left, top + corner}};
    gdImagePolygon(canvas->image, points, COUNT(points), BLACK);
}

static void draw_button(struct engine *engine, const struct button *button, bool inverted)
{
    struct canvas *canvas = op_canvas(engine);
    canvas_clip(canvas, button->box);
    canvas_clear(canvas, WHITE);
    op_draw_bitmap(engine, button->box.x, button->box.y, &engine->bitmaps[button->bitmap],
                   BRUSH_SET);
    if (button->flags & FRAMED)
        draw_frame(canvas, button->box, button->flags & ROUNDED ? CORNER : 0);
    op_draw_label(engine, button->box, button->text);
    if (inverted != ((button->flags & INVERTED) != 0))
        canvas_xor(canvas, button->box, WHITE);
    canvas_unclip(canvas);
}

static enum nak show_button(struct engine *engine, int id, bool inverted)
{
    struct button **link = find_button(engine, id), *button = *link;
    if (!button)
        return OUT_OF_RANGE;
    *link = button->next;
    button->next = engine->ram.buttons;
    engine->ram.buttons = button;
    if (!button->under.saved)
        op_save(engine, &button->under, button->box);
    if (engine->ram.held_button == id) /* freshly drawn, so its release has nothing to undo */
        engine->ram.held_button = 0;
    button->enabled = true;
    draw_button(engine, button, inverted);
    return DONE;
}

enum nak op_display_button(struct engine *engine, struct request *request)
{
    return show_button(engine, read_le16(&request->data), false);
}

enum nak op_display_button_queued(struct engine *engine, struct request *request)
{
    return show_button(engine, read_le16(&request->data), request->fxn == 2);
}

enum nak op_remove_button(struct engine *engine, struct request *request)
{
    struct button *button = *find_button(engine, read_le16(&request->data));
    if (!button)
        return OUT_OF_RANGE;
    op_restore(engine, &button->under);
    button->enabled = false;
    return DONE;
}

enum nak op_enable_buttons(struct engine *engine, struct request *request)
{
    bool enabled = request->fxn & 1;
    if (request->fxn < 2) {
        struct button *button = *find_button(engine, read_le16(&request->data));
        if (button)
            button->enabled = enabled;
        return button ? DONE : OUT_OF_RANGE;
    }
    struct box area;
    if (!read_area(engine, &request->data, &area))
        return OUT_OF_RANGE;
    for (struct button *button = engine->ram.buttons; button; button = button->next)
        if ((button->under.saved || engine->options.hidden_buttons) &&
            box_overlap(area, button->box).width)
            button->enabled = enabled;
    return DONE;
}

static enum nak link_macro(struct engine *engine, struct request *request, int *link)
{
    int id = request->fxn ? read_le16(&request->data) : 0;
    if (id && !*op_find_macro(engine, id))
        return NO_SUCH_TARGET;
    *link = id;
    return DONE;
}

enum nak op_link_cell(struct engine *engine, struct request *request)
{
    int cell = read_le16(&request->data);
    return is_cell(cell) ? link_macro(engine, request, &engine->ram.cells[cell].macro)
                         : OUT_OF_RANGE;
}

enum nak op_link_button(struct engine *engine, struct request *request)
{
    struct button *button = *find_button(engine, read_le16(&request->data));
    return button ? link_macro(engine, request, &button->macro) : NO_SUCH_TARGET;
}

/* The push stays there for SendLastPush even when it is also sent unasked. */
static void report_push(struct engine *engine, int hit, int index, int flags, int macro)
{
    engine->ram.status |= hit;
    *(hit == CELL_HIT ? &engine->ram.last_cell : &engine->ram.last_button) = index;
    engine->display->counters.beeps += (flags & BEEPS) != 0;
    if (flags & UNSOLICITED)
        op_send_event(engine, SEND_LAST_PUSH, (uint8_t[]){index & 0xff, index >> 8},
                      hit == CELL_HIT ? 1 : 2);
    if (macro && op_start_playing(engine, (struct frame){macro}) == DONE)
        op_play(engine->display);
}

static void release(struct engine *engine)
{
    const struct button *button = *find_button(engine, engine->ram.held_button);
    if (button && button->under.saved)
        canvas_xor(op_canvas(engine), button->box, WHITE);
    engine->ram.held_button = 0;
}

static bool is_sensed(const struct engine *engine, const struct button *button)
{
    return button->under.saved || (engine->options.hidden_buttons && button->enabled);
}

static void press(struct engine *engine, int x, int y)
{
    struct memory *ram = &engine->ram;
    int index = y * GRID / engine->display->height * GRID + x * GRID / engine->display->width + 1;
    const struct cell *cell = &ram->cells[index];
    const struct button *button = ram->buttons;
    while (button && !(is_sensed(engine, button) && box_contains(button->box, x, y)))
        button = button->next;
    if (ram->keyboard.under.saved) {
        op_press_key(engine, index);
    } else if (button && button->enabled) {
        if (button->flags & INVERTS && button->under.saved) {
            canvas_xor(op_canvas(engine), button->box, WHITE);
            ram->held_button = button->id;
        }
        report_push(engine, BUTTON_HIT, button->id, button->flags, button->macro);
    } else if (!button && cell->enabled) {
        report_push(engine, CELL_HIT, index, cell->flags, cell->macro);
    }
}

void op_touch(struct display *display, int x, int y, enum touch_action action)
{
    if (action != TOUCH_MOVE)
        release(display->firmware);
    if (action == TOUCH_PRESS)
        press(display->firmware, x, y);
}
