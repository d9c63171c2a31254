#include "daemon/screens/internal.h"
#include "protocols/portable.h"

const struct style plain_style = {COLOR_DEFAULT, COLOR_DEFAULT, 0, ALIGN_CENTER, ALIGN_CENTER};

struct style style_of(const struct widget *look)
{
    return (struct style){look->color, look->background, look->size,   look->align, look->valign,
                          look->speed, look->dither,     look->scroll, look->cuts,  look->blink};
}

static bool same_style(struct style a, struct style b)
{
    return a.color == b.color && a.background == b.background && a.size == b.size &&
           a.align == b.align && a.valign == b.valign && a.scroll == b.scroll &&
           a.speed == b.speed && a.cuts == b.cuts && a.dither == b.dither && a.blink == b.blink;
}

struct message message_now(const struct screen *screen)
{
    const struct message_state *state = &screen->message;
    if (state->proposed)
        return *state->proposed;
    if (state->parting_text)
        return (struct message){state->parting_text, plain_style};
    struct field_value value =
        field_now(screen->screens->fields, field_builtin(screen->config, BUILTIN_TEXT));
    return (struct message){value.known ? value.text : value.placeholder, state->style,
                            state->image, state->given_at_us};
}

static void set_looks(struct screen *screen, struct style style, struct image *image)
{
    struct message_state *state = &screen->message;
    if (screen->device->display.driver->picture_depth == PICTURE_NONE)
        image = NULL;
    if (image == state->image && same_style(style, state->style))
        return;
    image_ref(image);
    image_unref(state->image);
    state->image = image;
    state->style = style;
    screen_tell(screen, SCREEN_ALTERED);
}

void message_configure(struct screen *screen)
{
    set_looks(screen, screen->message.style, screen->message.image);
}

void message_propose(struct screen *screen, const struct message *message)
{
    screen->message.proposed = message;
}

void message_withdraw(struct screen *screen, const struct message *message)
{
    if (screen->message.proposed == message)
        screen->message.proposed = NULL;
}

bool message_is_overtaken(const struct screen *screen, const struct message *message)
{
    return screen->message.set_at_us > message->given_at_us;
}

bool message_adopt(struct screen *screen, const struct message *message)
{
    message_withdraw(screen, message);
    if (message_is_overtaken(screen, message))
        return false;
    if (screen->parted) {
        free(screen->message.parting_text);
        screen->message.parting_text = xstrdup(message->text ? message->text : "");
        return true;
    }
    set_looks(screen, message->style, message->image);
    screen->message.given_at_us = message->given_at_us;
    const struct field_change change = {field_builtin(screen->config, BUILTIN_TEXT),
                                        FIELD_SET,
                                        {.known = true, .text = (char *)message->text}};
    return fields_change(screen->screens->fields, &change, 1, (struct cause){FROM_COMMAND}, NULL);
}

void message_field_changed(struct screen *screen, unsigned news, enum origin origin)
{
    struct message_state *state = &screen->message;
    /* Adopted as it was drawn. Going stale comes later, and is not told. */
    if (news & FIELD_TOLD && origin == FROM_COMMAND) {
        if (screen_has_read(screen, field_builtin(screen->config, BUILTIN_TEXT)))
            follow_update(screen);
        return;
    }
    if (news & FIELD_TOLD && origin != FROM_SAVED) {
        state->set_at_us = clock_us();
        state->proposed = NULL;
    }
    bool recalled = news & FIELD_TOLD && origin == FROM_SAVED;
    if (!recalled && (news & FIELD_CHANGED || (news & FIELD_TOLD && state->image)))
        set_looks(screen, plain_style, NULL);
    screen_outdate(screen);
}

static json_t *color_or_null(int32_t color)
{
    return color == COLOR_DEFAULT ? NULL : color_to_json(color);
}

static const char *alignment_or_null(const struct choice *names, enum align align)
{
    return align == ALIGN_CENTER ? NULL : choice_name(names, align);
}

static const struct param style_params[] = {STYLE_PARAMS("center"), DITHER_PARAM, {0}};

/* In the words of the ops, so that the same table reads it back. */
static json_t *style_to_json(struct style style)
{
    if (same_style(style, plain_style))
        return NULL;
    return json_pack("{s:o*, s:o*, s:o*, s:s*, s:s*, s:o*, s:o*, s:s*, s:o*, s:o*}", "color",
                     color_or_null(style.color), "background", color_or_null(style.background),
                     "size", style.size ? json_integer(style.size) : NULL, "align",
                     alignment_or_null(horizontal_alignments, style.align), "valign",
                     alignment_or_null(vertical_alignments, style.valign), "scroll",
                     style.scroll ? json_true() : NULL, "speed",
                     style.speed ? json_integer(style.speed) : NULL, "overflow",
                     style.cuts ? "cut" : NULL, "dither",
                     style.dither ? json_boolean(style.dither == DITHER_ALWAYS) : NULL, "blink",
                     style.blink ? json_true() : NULL);
}

struct screen_memory screen_remember(const struct screens *screens,
                                     const struct target_config *device)
{
    const struct screen *screen = screen_of(screens, device);
    return (struct screen_memory){style_to_json(screen->message.style), screen->message.image,
                                  screen->occupied || pages_own_screen(screen)};
}

void screen_recall(struct screens *screens, const struct target_config *device,
                   const struct screen_memory *memory)
{
    struct screen *screen = screen_of(screens, device);
    screen->occupied |= memory->occupied;
    screen_outdate(screen);
    /* The looks belong to a text that is still good. */
    if (screen->message.given_at_us || screen->message.set_at_us ||
        !field_now(screens->fields, field_builtin(device, BUILTIN_TEXT)).known)
        return;
    AUTO_ARGS struct args args = {0};
    struct fault fault;
    struct style style = plain_style;
    if (memory->style && args_read(&args, style_params, memory->style, NULL, &fault)) {
        struct widget look = portable_style(&args);
        look.dither = portable_dither(&args);
        style = style_of(&look);
    }
    set_looks(screen, style, memory->image);
}
