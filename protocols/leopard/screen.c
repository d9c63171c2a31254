/* The Leopard draws nothing but text, so each widget becomes rows of characters, and spaces rub
 * out. A packet costs the same however little it holds. */
#include "protocols/cells.h"
#include "protocols/leopard/leopard.h"

#include <string.h>
#include <sys/param.h>

enum { WIDTH = 320, HEIGHT = 240, COLUMN_LIMIT = WIDTH / 8, ROW_LIMIT = HEIGHT / 12 };

static const struct font fonts[] = {{TEXT_LARGE, 12, 16}, {0, 8, 12}};
static const struct font *const small = &fonts[1];
static const struct cell touch_cell = {WIDTH / GRID_COLUMNS, HEIGHT / GRID_ROWS};

/* A widget as characters. */
struct block {
    struct font font;
    int x, y, columns, rows;
    uint8_t text[ROW_LIMIT][COLUMN_LIMIT];
};

/* The part of a box where text can go. */
static struct box on_grid(struct box box)
{
    int x = roundup(box.x, TEXT_GRID);
    return (struct box){x, box.y, MAX(MIN(box.x + box.width, WIDTH) - x, 0),
                        MAX(MIN(box.height, HEIGHT - box.y), 0)};
}

bool leopard_check(const struct display *display, const struct scene *scene, struct fault *fault)
{
    const struct leopard *panel = display->state;
    const struct widget *widget = &scene->widgets[scene->count - 1];
    struct box room = on_grid(widget->box);
    if (room.width < small->width || room.height < small->height)
        return fail(fault, FAULT_UNSUPPORTED, "box",
                    "the box has no room for a character of %d by %d pixels at an x that is a "
                    "multiple of %d",
                    small->width, small->height, TEXT_GRID);
    if (widget->type == WIDGET_BUTTON && panel->touch != TOUCH_AUTO && panel->touch != TOUCH_GRID)
        return fail(fault, FAULT_UNSUPPORTED, "button",
                    "buttons on a page need a \"touch_mode\" of auto or grid");
    return cells_check_button(scene, touch_cell, fault);
}

bool leopard_hits(UNUSED const struct display *display, const struct widget *button, json_t *touch)
{
    const char *source = json_string_value(json_object_get(touch, "source"));
    int cell = json_integer_value(json_object_get(touch, "index"));
    return source && strcmp(source, "cell") == 0 &&
           box_contains(cells_under(button->box, touch_cell), cell % GRID_COLUMNS,
                        cell / GRID_COLUMNS);
}

bool leopard_begin(struct request *request, const struct scene *scene, struct fault *fault)
{
    bool has_button = false;
    for (size_t i = 0; i < scene->count; i++)
        has_button |= scene->widgets[i].type == WIDGET_BUTTON;
    if (has_button && !leopard_borrow_grid(request, fault))
        return false;
    leopard_add_text(request, TEXT_CLEAR, 0, 0, " ", 1);
    return true;
}

static void lay_out_bar(struct block *block, const struct widget *bar)
{
    struct box room = on_grid(bar->box);
    *block = (struct block){*small, room.x, room.y, room.width / small->width,
                            room.height / small->height};
    if (bar->filled == BAR_UNKNOWN) {
        memset(block->text, ' ', sizeof block->text);
        memset(&block->text[block->rows / 2][(block->columns - 1) / 2], '-', 2);
        return;
    }
    int length = bar->upright ? bar->box.height : bar->box.width;
    int lit = (bar->filled * (bar->upright ? block->rows : block->columns) + length / 2) / length;
    for (int row = 0; row < block->rows; row++)
        for (int column = 0; column < block->columns; column++)
            block->text[row][column] =
                (bar->upright ? block->rows - 1 - row : column) < lit ? '#' : '.';
}

/* A button's label stands between brackets at the edges of its box. */
static bool has_brackets(const struct widget *widget)
{
    return widget->type == WIDGET_BUTTON && on_grid(widget->box).width >= 3 * small->width;
}

void leopard_letter(UNUSED const struct display *display, const struct widget *widget,
                    struct lettering *lettering)
{
    lettering->room = on_grid(widget->box);
    lettering->spare_cells = 2 * has_brackets(widget);
    lettering_add_fonts(lettering, fonts, COUNT(fonts));
}

static void lay_out_text(struct block *block, const struct widget *widget,
                         const struct display *display)
{
    int edge = has_brackets(widget);
    struct widget label = *widget;
    char space[] = " ";
    if (edge && !*label.text)
        label.text = space;
    AUTO_FIT struct fit fit;
    fit_widget(&fit, display, &label);

    int columns = fit.room.width / fit.font.width, room = columns - 2 * edge;
    int shift = align_offset(widget->align, fit.room.width, columns * fit.font.width);
    *block = (struct block){fit.font, fit.room.x + shift - shift % TEXT_GRID, fit.top, columns,
                            fit.count};
    memset(block->text, ' ', sizeof block->text);
    for (int row = 0; row < fit.count; row++) {
        AUTO_BUF struct buf line = {0};
        fit_encode_line(&line, &fit, row, display->encoding);
        int length = MIN((int)line.size, room);
        memcpy(&block->text[row][edge + align_offset(widget->align, room, length)], buf_text(&line),
               length);
        if (edge) {
            block->text[row][0] = '[';
            block->text[row][columns - 1] = ']';
        }
    }
}

static void lay_out(struct block *block, const struct widget *widget, const struct display *display)
{
    if (widget->type == WIDGET_BAR)
        lay_out_bar(block, widget);
    else
        lay_out_text(block, widget, display);
}

/* The row of `block` that covers just the same pixels as a row of `other`, or NULL. */
static const uint8_t *same_row(const struct block *block, const struct block *other, int row)
{
    int height = other->font.height, offset = other->y + row * height - block->y;
    bool same = block->font.id == other->font.id && block->x == other->x && offset >= 0 &&
                offset % height == 0 && offset / height < block->rows;
    return same ? block->text[offset / height] : NULL;
}

/* Writes the row unless it is `shown` already, but for the ends that are blank in both. All of it
 * if `shown` is NULL. */
static void write_row(struct request *request, const struct block *block, int row,
                      const uint8_t *text, const uint8_t *shown)
{
    int first = 0, end = block->columns, width = block->font.width;
    if (shown && memcmp(shown, text, end) == 0)
        return;
    while (shown && shown[first] == ' ' && text[first] == ' ')
        first++;
    while (shown && shown[end - 1] == ' ' && text[end - 1] == ' ')
        end--;
    /* Only every other large character starts on the grid. */
    if (first * width % TEXT_GRID)
        first--;
    for (; first < end; first += TEXT_LIMIT)
        leopard_add_text(request, block->font.id, block->x + first * width,
                         block->y + row * block->font.height, text + first,
                         MIN(end - first, TEXT_LIMIT));
}

bool leopard_draw(struct request *request, const struct widget *widget, const struct widget *old,
                  UNUSED struct fault *fault)
{
    uint8_t blank[COLUMN_LIMIT];
    memset(blank, ' ', sizeof blank);
    struct block block, shown = {0};
    lay_out(&block, widget, request->display);
    if (old)
        lay_out(&shown, old, request->display);
    bool refresh = old && widget_equal(widget, old);

    for (int row = 0; row < shown.rows; row++)
        if (!same_row(&block, &shown, row))
            write_row(request, &shown, row, blank, shown.text[row]);
    for (int row = 0; row < block.rows; row++) {
        const uint8_t *before = same_row(&shown, &block, row);
        write_row(request, &block, row, block.text[row], refresh ? NULL : before ? before : blank);
    }
    return true;
}

bool leopard_set_power(struct request *request, bool on, UNUSED int level,
                       UNUSED struct fault *fault)
{
    leopard_add_attributes(request, on ? TEXT_BACKLIGHT : 0, 0);
    return true;
}

bool leopard_beep(struct request *request, UNUSED int frequency_hz, UNUSED int duration_ms,
                  UNUSED struct fault *fault)
{
    leopard_add_attributes(request, TEXT_BEEP, TAG_KEEP_LIGHT);
    return true;
}
