/* Text is labels, which the panel aligns and rubs out by itself. */
#include "protocols/blocks.h"
#include "protocols/gtt/gtt.h"

#include <string.h>
#include <sys/param.h>

/* Even no text has a label, for the next to go into. */
static void lay_out(struct fit *fit, const struct display *display, const struct widget *widget)
{
    fit_widget(fit, display, widget);
    if (!fit->count)
        fit->lines[fit->count++] = (struct fit_line){""};
}

/* What a label does with text that is taller than itself is unknown, so it never is. */
static struct box label_box(const struct fit *fit, int line)
{
    struct box room = fit->room;
    if (fit->count == 1 && room.height >= fit->font.height)
        return room;
    return (struct box){room.x, MAX(fit->top, 0) + line * fit->font.height, room.width,
                        fit->font.height};
}

/* A label keeps the pixels under it, to rub its text out with, so the fill comes first. */
static bool create_labels(struct request *request, const struct widget *widget,
                          const struct fit *fit, const struct lettering *look, struct fault *fault)
{
    static const char *const across[] = {"left", "center", "right"};
    static const char *const down[] = {"top", "center", "bottom"};
    int first = GTT_FIRST_SLOT + widget->index;
    for (int line = 0; line < fit->count; line++)
        if (!command_add(request, fault, "clear_a_buffer", "{s:s, s:i}", "type", "labels", "index",
                         first + line))
            return false;
    gtt_fill(request, look->paper, &fit->room, 1);
    for (int line = 0; line < fit->count; line++) {
        struct box box = label_box(fit, line);
        if (!command_add(request, fault, "create_a_label",
                         "{s:i, " BOX_FORMAT ", s:s, s:s, s:i, s:o}", "index", first + line,
                         BOX_MEMBERS(box), "valign", down[widget->valign], "align",
                         across[widget->align], "font", fit->font.id ? GTT_FONT_SLOT : 0, "color",
                         color_to_json(look->ink)))
            return false;
    }
    return true;
}

static bool same_line(struct fit_line a, struct fit_line b)
{
    return a.size == b.size && memcmp(a.text, b.text, a.size) == 0;
}

static bool update_labels(struct request *request, const struct widget *widget,
                          const struct fit *fit, const struct fit *shown, struct fault *fault)
{
    for (int i = 0; i < fit->count; i++) {
        struct fit_line line = fit->lines[i];
        if (!(shown && same_line(line, shown->lines[i])) &&
            !command_add(request, fault, "update_a_label", "{s:i, s:s#}", "index",
                         GTT_FIRST_SLOT + widget->index + i, "text", line.text, line.size))
            return false;
    }
    return true;
}

/* Firmware 2.0 has no labels. */
static bool print_lines(struct request *request, const struct widget *widget, const struct fit *fit,
                        const struct lettering *look, struct fault *fault)
{
    const struct display *display = request->display;
    struct box screen = {0, 0, display->width, display->height};
    struct box area = fit->count == 1 ? label_box(fit, 0) : fit->room;
    gtt_fill(request, look->paper, &area, 1);
    if (!fit->font.id)
        gtt_select_font(request, 0);
    bool good =
        command_add(request, fault, "set_text_window", "{" BOX_FORMAT "}", BOX_MEMBERS(screen)) &&
        command_add(request, fault, "set_font_anchor_style", NULL) &&
        command_add(request, fault, "set_text_colour", "{s:o}", "color", color_to_json(look->ink));
    for (int i = 0; good && i < fit->count; i++) {
        struct box box = fit_line_box(fit, widget->align, i);
        good = command_add(request, fault, "set_text_insertion_point", "{s:i, s:i}", "x", box.x,
                           "y", box.y) &&
               command_add(request, fault, "print_utf_8_string", "{s:s#}", "text",
                           fit->lines[i].text, fit->lines[i].size);
    }
    return good;
}

bool gtt_draw_text(struct request *request, const struct widget *widget, const struct widget *old,
                   struct fault *fault)
{
    struct lettering look;
    display_lettering(request->display, widget, &look);
    if (widget->picture) {
        size_t count;
        AUTO_FREE struct box *ink = blocks_of_ink(widget->picture, look.room, look.paper, &count);
        gtt_fill(request, look.paper, &look.room, 1);
        gtt_fill(request, look.ink, ink, count);
        return true;
    }
    AUTO_FIT struct fit fit, shown = {0};
    lay_out(&fit, request->display, widget);
    if (gtt_can_build_on(old, widget))
        lay_out(&shown, request->display, old);
    if (fit.font.id < 0) {
        gtt_draw_digits(request, &fit, &shown, widget->align, look.ink, look.paper);
        return true;
    }
    /* All labels share one font slot, and the size belongs to the slot. */
    if (fit.font.id) {
        gtt_select_font(request, GTT_FONT_SLOT);
        if (!command_add(request, fault, "set_font_size", "{s:i}", "size", fit.font.id))
            return false;
    }
    if (gtt_is_older(request->display, 1))
        return print_lines(request, widget, &fit, &look, fault);
    if (shown.count == fit.count && shown.font.id == fit.font.id)
        return update_labels(request, widget, &fit, &shown, fault);
    return create_labels(request, widget, &fit, &look, fault) &&
           update_labels(request, widget, &fit, NULL, fault);
}
