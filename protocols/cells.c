#include "protocols/cells.h"

#include "common/text.h"

#include <string.h>
#include <sys/param.h>

/* Like text_next_line(), but drops what does not fit. */
static size_t next_cut_line(const uint8_t **text, const uint8_t *end, size_t columns)
{
    const uint8_t *line_end = memchr(*text, '\n', end - *text);
    size_t length = (line_end ? line_end : end) - *text;
    *text = line_end ? line_end + 1 : end;
    return MIN(length, columns);
}

/* Returns whether nothing was dropped and no word was broken. */
static bool break_lines(struct typeset *set, const struct widget *widget, int spare)
{
    const uint8_t *at = (const uint8_t *)buf_text(&set->text), *end = at + set->text.size;
    int rows = MIN(widget->box.height / set->font->height, TYPESET_LINE_LIMIT);
    bool wraps = widget->message || widget->type == WIDGET_BUTTON, whole = true;
    set->columns = MAX(widget->box.width / set->font->width - spare, 0);
    for (set->count = 0; at < end && set->count < rows && set->columns > 0; set->count++) {
        const uint8_t *line = at;
        int length = (wraps ? text_next_line : next_cut_line)(&at, end, set->columns);
        set->lines[set->count] = (struct typeset_line){line, length};
        whole &= line + length == end || line[length] == '\n' || (wraps && line[length] == ' ');
    }
    return whole && at == end;
}

static bool suits(const struct cell *font, const struct widget *widget, int spare)
{
    return font->width * (1 + spare) <= widget->box.width && font->height <= widget->box.height &&
           (widget->size == 0 || font->height <= widget->size);
}

void typeset_widget(struct typeset *set, const struct widget *widget, const char *encoding,
                    const struct cell *fonts, int spare)
{
    text_encode(&set->text, encoding, widget->text, strlen(widget->text));
    set->font = fonts;
    while (set->font[1].width && suits(&set->font[1], widget, spare))
        set->font++;
    while (!break_lines(set, widget, spare) && widget->size == 0 && set->font > fonts)
        set->font--;
    set->top = widget->box.y +
               align_offset(widget->valign, widget->box.height, set->count * set->font->height);
}

void typeset_free(struct typeset *set)
{
    buf_free(&set->text);
}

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
