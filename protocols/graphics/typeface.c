#include "protocols/graphics/face.h"

#include "common/text.h"

#include <string.h>

bool typeface_add(struct typeface *typeface, const char *path, struct fault *fault)
{
    if (typeface->count == TYPEFACE_FILE_LIMIT)
        return fail(fault, FAULT_TOO_LARGE, NULL, "more than %d fonts", TYPEFACE_FILE_LIMIT);
    struct face *face = face_open(path, fault);
    if (face)
        typeface->faces[typeface->count++] = face;
    return face;
}

void typeface_close(struct typeface *typeface)
{
    while (typeface->count)
        face_close(typeface->faces[--typeface->count]);
}

static struct face *face_for(const struct typeface *typeface, int height, const char *character,
                             size_t size)
{
    AUTO_BUF struct buf visible = {0};
    text_add_visible(&visible, character, size);
    for (int i = 0; i < typeface->count; i++) {
        struct face *face = typeface->faces[i];
        bool has = face_height(face, height);
        for (const char *at = buf_text(&visible), *end = at + visible.size; has && at < end;)
            has = face_has(face, text_next(&at, end));
        if (has)
            return face;
    }
    return NULL;
}

bool typeface_has(const struct typeface *typeface, int height, const char *character, size_t size)
{
    return face_for(typeface, height, character, size);
}

int typeface_height(const struct typeface *typeface, int most, int height, const char *text)
{
    for (const char *end = text + strlen(text), *next; text < end && height; text = next) {
        next = text_skip_character(text, end);
        const struct face *face = face_for(typeface, most, text, next - text);
        height = face ? face_height(face, height) : height;
    }
    return height;
}

/* What decides where runs begin and end, for each code point. */
struct item {
    struct face *face;
    uint32_t script;
};

static void itemise(const struct typeface *typeface, int height, const char *text, size_t size,
                    struct item *items)
{
    uint32_t script = 0;
    for (const char *end = text + size; text < end;) {
        const char *next = text_skip_character(text, end);
        struct face *face = face_for(typeface, height, text, next - text);
        while (text < next) {
            uint32_t own = face_script(text_next(&text, next));
            script = own ? own : script;
            *items++ = (struct item){face, script};
        }
    }
}

static bool same_run(const struct text_order *order, const struct item *items, int a, int b)
{
    return order->levels[a] == order->levels[b] && items[a].face == items[b].face &&
           items[a].script == items[b].script;
}

void typeface_write(const struct typeface *typeface, const char *text, size_t size,
                    bool right_to_left, struct pen *pen)
{
    AUTO_TEXT_ORDER struct text_order order;
    text_order_line(&order, text, size, right_to_left);
    AUTO_FREE struct item *items = xcalloc(order.count + 1, sizeof *items);
    itemise(typeface, pen->height, text, size, items);
    AUTO_FREE uint32_t *joined = xmemdup(order.codes, order.count * sizeof *joined);
    for (int place = 0; place < order.count; place++)
        if (text_kind(joined[order.places[place]]) == TEXT_LETTER)
            joined[order.places[place]] = order.shaped[place];
    for (int place = 0; place < order.count;) {
        int start = order.places[place], end = start + 1;
        while (start > 0 && same_run(&order, items, start - 1, start))
            start--;
        while (end < order.count && same_run(&order, items, start, end))
            end++;
        const struct run run = {.codes = order.codes,
                                .joined = joined,
                                .line_length = order.count,
                                .start = start,
                                .length = end - start,
                                .script = items[start].script,
                                .right_to_left = order.levels[start] & 1};
        if (items[start].face)
            face_write(items[start].face, &run, pen);
        place += run.length;
    }
}
