#include "daemon/fields/fields.h"
#include "daemon/screens/internal.h"
#include "daemon/store/store.h"
#include "daemon/topics/retained.h"
#include "protocols/portable.h"

#include <string.h>

const struct style plain_style = {COLOR_DEFAULT, COLOR_DEFAULT, 0, ALIGN_CENTER, ALIGN_CENTER};

struct style style_of(const struct widget *look)
{
    return (struct style){look->color, look->background, look->size,
                          look->align, look->valign,     look->scroll};
}

static bool same_style(struct style a, struct style b)
{
    return a.color == b.color && a.background == b.background && a.size == b.size &&
           a.align == b.align && a.valign == b.valign && a.scroll == b.scroll;
}

void message_set_image(struct message *message, json_t *image, uint64_t salt)
{
    json_t *content = json_object_iter_value(json_object_iter(image));
    message->image = image;
    message->image_key = hash_bytes(json_string_value(content), json_string_length(content)) + salt;
}

void message_swap(struct screen *screen, struct message *message, char **text)
{
    struct field *field = field_builtin(screen->target, BUILTIN_TEXT);
    const struct message old = screen->message;
    char *old_text = field->value.text;
    bool same_text =
        field->value.known && strcmp(old_text ? old_text : "", *text ? *text : "") == 0;
    if (!same_text) {
        field->news |= FIELD_NEWS_VALUE;
        retained_changed(screen->target, RETAINED_ECHO);
    }
    if (!same_text || old.image || message->image || !same_style(old.style, message->style))
        store_changed(screen->target);
    screen->message_swaps++;
    screen->message = *message;
    field->value = (struct field_value){.known = true, .text = *text};
    *message = old;
    *text = old_text;
}

void screen_text_was_set(struct screen *screen, bool changed)
{
    screen->text_settings++;
    if (!changed && !screen->message.image)
        return;
    if (screen->message.image)
        store_changed(screen->target);
    json_decref(screen->message.image);
    screen->message = (struct message){.style = plain_style};
}

static json_t *color_or_null(int32_t color)
{
    return color == COLOR_DEFAULT ? NULL : color_to_json(color);
}

static const char *alignment_or_null(const struct choice *names, enum align align)
{
    return align == ALIGN_CENTER ? NULL : choice_name(names, align);
}

/* In the words of the text op, so that the same table reads it back. */
static json_t *style_to_json(struct style style)
{
    if (same_style(style, plain_style))
        return NULL;
    return json_pack("{s:o*, s:o*, s:o*, s:s*, s:s*, s:o*}", "color", color_or_null(style.color),
                     "background", color_or_null(style.background), "size",
                     style.size ? json_integer(style.size) : NULL, "align",
                     alignment_or_null(horizontal_alignments, style.align), "valign",
                     alignment_or_null(vertical_alignments, style.valign), "scroll",
                     style.scroll ? json_true() : NULL);
}

json_t *screen_save(const struct screen *screen)
{
    /* With a page there is always something to draw over what was left. */
    bool occupied = screen->occupied && !screen->target->config->device->page_count;
    AUTO_JSON json_t *saved =
        json_pack("{s:o*, s:O*, s:o*}", "style", style_to_json(screen->message.style), "image",
                  screen->message.image, "occupied", occupied ? json_true() : NULL);
    return json_object_size(saved) ? json_incref(saved) : NULL;
}

void screen_restore(struct screen *screen, json_t *saved)
{
    static const struct param style_params[] = {STYLE_PARAMS("center"), {0}};
    if (!saved)
        return;
    AUTO_ARGS struct args args = {0};
    struct fault fault;
    if (args_read(&args, style_params, json_object_get(saved, "style"), NULL, &fault)) {
        struct widget look = portable_style(&args);
        screen->message.style = style_of(&look);
    }
    json_t *image = json_object_get(saved, "image");
    bool usable = json_is_string(json_object_get(image, "data")) ||
                  json_is_string(json_object_get(image, "file"));
    if (usable && screen->target->config->device->display.driver->picture_depth != PICTURE_NONE)
        message_set_image(&screen->message, json_incref(image), 0);
    screen->occupied = json_is_true(json_object_get(saved, "occupied"));
}
