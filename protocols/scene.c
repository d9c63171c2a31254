#include "protocols/scene.h"

#include <string.h>
#include <sys/param.h>

void scene_free(struct scene *scene)
{
    for (size_t i = 0; i < scene->count; i++) {
        free(scene->widgets[i].text);
        free(scene->widgets[i].outcome.lit_text);
        picture_unref(scene->widgets[i].picture);
        picture_unref(scene->widgets[i].outcome.drawn);
    }
    free(scene->widgets);
    *scene = (struct scene){0};
}

void scene_add(struct scene *scene, struct widget widget)
{
    widget.index = scene->count;
    scene->widgets = xrealloc(scene->widgets, (scene->count + 1) * sizeof widget);
    scene->widgets[scene->count++] = widget;
}

bool widget_same_place(const struct widget *a, const struct widget *b)
{
    return a->type == b->type && a->index == b->index &&
           memcmp(&a->box, &b->box, sizeof a->box) == 0;
}

bool scene_same_layout(const struct scene *a, const struct scene *b)
{
    for (size_t i = 0; i < a->count && i < b->count; i++)
        if (!widget_same_place(&a->widgets[i], &b->widgets[i]))
            return false;
    return a->count == b->count;
}

static uint64_t picture_identity(const struct picture *picture)
{
    return picture ? picture->hash : 0;
}

bool widget_equal(const struct widget *a, const struct widget *b)
{
    return widget_same_place(a, b) && a->color == b->color && a->background == b->background &&
           strcmp(a->text, b->text) == 0 && a->size == b->size && a->align == b->align &&
           a->valign == b->valign && a->scroll == b->scroll && a->message == b->message &&
           a->reserve == b->reserve && a->speed == b->speed && a->cuts == b->cuts &&
           a->filled == b->filled && a->upright == b->upright &&
           picture_identity(a->picture) == picture_identity(b->picture);
}

/* The part between two fill levels. */
static struct box bar_span(const struct widget *bar, int from, int to)
{
    struct box box = bar->box;
    if (bar->upright)
        return (struct box){box.x, box.y + box.height - to, box.width, to - from};
    return (struct box){box.x + from, box.y, to - from, box.height};
}

/* They keep clear of both ends, where any level would begin. */
static struct bar_strokes no_reading(const struct widget *bar, int length)
{
    int breadth = bar->upright ? bar->box.width : bar->box.height;
    int dash = MAX(MIN(length / 5, MAX(breadth, 4)), 1), gap = MAX(dash / 2, 1);
    int start = MAX((length - gap) / 2 - dash, 0), margin = breadth * 3 / 8;
    struct widget middle = *bar;
    *(bar->upright ? &middle.box.x : &middle.box.y) += margin;
    *(bar->upright ? &middle.box.width : &middle.box.height) -= 2 * margin;
    struct bar_strokes strokes = {.dark = bar->box};
    for (size_t i = 0; i < COUNT(strokes.dashes); i++, start += dash + gap)
        strokes.dashes[i] = bar_span(&middle, start, MIN(start + dash, length));
    return strokes;
}

struct bar_strokes bar_strokes(const struct widget *bar, const struct widget *old)
{
    int length = bar->upright ? bar->box.height : bar->box.width;
    if (bar->filled == BAR_UNKNOWN)
        return no_reading(bar, length);
    bool partly = old && old->upright == bar->upright && old->filled != bar->filled &&
                  old->filled != BAR_UNKNOWN;
    return (struct bar_strokes){bar_span(bar, partly ? old->filled : 0, bar->filled),
                                bar_span(bar, bar->filled, partly ? old->filled : length)};
}

struct box box_inset(struct box box, int margin)
{
    return (struct box){box.x + margin, box.y + margin, box.width - 2 * margin,
                        box.height - 2 * margin};
}

struct box box_around(struct box a, struct box b)
{
    int x = MIN(a.x, b.x), y = MIN(a.y, b.y);
    return (struct box){x, y, MAX(a.x + a.width, b.x + b.width) - x,
                        MAX(a.y + a.height, b.y + b.height) - y};
}

bool box_contains(struct box box, int x, int y)
{
    return x >= box.x && x < box.x + box.width && y >= box.y && y < box.y + box.height;
}

bool box_overlaps(struct box a, struct box b)
{
    return a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height &&
           b.y < a.y + a.height;
}

int align_offset(enum align align, int room, int size)
{
    return size >= room ? 0 : (room - size) * (int)align / 2;
}
