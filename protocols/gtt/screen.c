/* Text is labels, which the panel aligns and rubs out by itself; the rest is filled rectangles. */
#include "protocols/gtt/gtt.h"

#include <string.h>
#include <sys/param.h>

enum { SET_DRAWING_COLOUR = 0x63, DRAW_FILLED_RECTANGLE = 0x78 };
enum { BLACK = 0, WHITE = 0xffffff, BAR_COLOR = 0x00ff00, BUTTON_FACE = 0x284878, RIM = 3 };

/* A widget has one label and one region, and region 255 means none. A button has two bitmaps. */
enum { MAX_WIDGETS = 255 - GTT_FIRST_SLOT, MAX_BUTTON_PLACES = (256 - GTT_FIRST_SLOT) / 2 };

#define BOX_FORMAT "s:i, s:i, s:i, s:i"
#define BOX_MEMBERS(box) "x", (box).x, "y", (box).y, "width", (box).width, "height", (box).height

void gtt_put_color(struct buf *out, int32_t color)
{
    buf_add(out, (uint8_t[]){GTT_COMMAND, SET_DRAWING_COLOUR}, 2);
    buf_add_be(out, color, 3);
}

void gtt_put_fill(struct buf *out, struct box box)
{
    buf_add(out, (uint8_t[]){GTT_COMMAND, DRAW_FILLED_RECTANGLE}, 2);
    const int numbers[] = {box.x, box.y, box.width, box.height};
    for (size_t i = 0; i < COUNT(numbers); i++)
        buf_add_be(out, numbers[i], 2);
}

static void fill(struct request *request, int32_t color, const struct box *boxes, size_t count)
{
    AUTO_BUF struct buf out = {0};
    gtt_put_color(&out, color);
    size_t bare = out.size;
    for (size_t i = 0; i < count; i++)
        if (boxes[i].width > 0 && boxes[i].height > 0)
            gtt_put_fill(&out, boxes[i]);
    if (out.size > bare)
        gtt_add_stream(request, out.bytes, out.size);
}

/* Whether what `old` left on the screen and in the panel's slots can be built on. A widget that
 * equals the old one is being drawn again because that is in doubt. */
static bool can_build_on(const struct widget *old, const struct widget *widget)
{
    return old && !old->picture && !widget_equal(old, widget) && old->color == widget->color &&
           old->background == widget->background && old->align == widget->align &&
           old->valign == widget->valign && old->upright == widget->upright &&
           old->message == widget->message;
}

static int rim_of(const struct widget *widget)
{
    return widget->type == WIDGET_BUTTON ? MIN(RIM, MIN(widget->box.width, widget->box.height) / 4)
                                         : 0;
}

static int32_t paper_of(const struct widget *widget)
{
    return color_or(widget->background, widget->type == WIDGET_BUTTON ? BUTTON_FACE : BLACK);
}

/* A message is alone on the screen, which leaves the labels after its own free for further lines.
 */
void gtt_letter(const struct display *display, const struct widget *widget,
                struct lettering *lettering)
{
    lettering->room = box_inset(widget->box, rim_of(widget));
    lettering->ink = color_or(widget->color, WHITE);
    lettering->paper = paper_of(widget);
    lettering->most_lines = widget->message ? 0 : 1;
    lettering->size_is_limit = lettering->takes_pictures = true;
    gtt_offer_fonts(display, widget, lettering);
}

/* Even no text has a label, for the next to go into. */
static void lay_out(struct fit *fit, const struct display *display, const struct widget *widget)
{
    fit_widget(fit, display, widget);
    if (!fit->count)
        fit->lines[fit->count++] = (struct fit_line){""};
}

static struct box label_box(const struct fit *fit, int line)
{
    struct box room = fit->room;
    return fit->count == 1 ? room
                           : (struct box){room.x, fit->top + line * fit->font.height, room.width,
                                          fit->font.height};
}

/* A label keeps the pixels under it, to rub its text out with, so the fill comes first. */
static bool create_labels(struct request *request, const struct widget *widget,
                          const struct fit *fit, struct fault *fault)
{
    static const char *const across[] = {"left", "center", "right"};
    static const char *const down[] = {"top", "center", "bottom"};
    int first = GTT_FIRST_SLOT + widget->index;
    for (int line = 0; line < fit->count; line++)
        if (!command_add(request, fault, "clear_a_buffer", "{s:s, s:i}", "type", "labels", "index",
                         first + line))
            return false;
    fill(request, paper_of(widget), &fit->room, 1);
    for (int line = 0; line < fit->count; line++) {
        struct box box = label_box(fit, line);
        if (!command_add(request, fault, "create_a_label",
                         "{s:i, " BOX_FORMAT ", s:s, s:s, s:i, s:o}", "index", first + line,
                         BOX_MEMBERS(box), "valign", down[widget->valign], "align",
                         across[widget->align], "font", fit->font.id ? GTT_FONT_SLOT : 0, "color",
                         color_to_json(color_or(widget->color, WHITE))))
            return false;
    }
    return true;
}

static bool same_line(struct fit_line a, struct fit_line b)
{
    return a.size == b.size && memcmp(a.text, b.text, a.size) == 0;
}

static bool draw_text(struct request *request, const struct widget *widget,
                      const struct widget *old, struct fault *fault)
{
    AUTO_FIT struct fit fit, shown = {0};
    lay_out(&fit, request->display, widget);
    if (widget->picture) {
        gtt_draw_picture(request, fit.room, widget->picture);
        return true;
    }
    if (can_build_on(old, widget))
        lay_out(&shown, request->display, old);
    bool keep_labels = shown.count == fit.count && shown.font.id == fit.font.id;

    /* All labels share one font slot, and the size belongs to the slot. */
    if (fit.font.id) {
        gtt_select_font(request, GTT_FONT_SLOT);
        if (!command_add(request, fault, "set_font_size", "{s:i}", "size", fit.font.id))
            return false;
    }
    if (!keep_labels && !create_labels(request, widget, &fit, fault))
        return false;
    for (int i = 0; i < fit.count; i++) {
        struct fit_line line = fit.lines[i];
        if (!(keep_labels && same_line(line, shown.lines[i])) &&
            !command_add(request, fault, "update_a_label", "{s:i, s:s#}", "index",
                         GTT_FIRST_SLOT + widget->index + i, "text", line.text, line.size))
            return false;
    }
    return true;
}

static void draw_bar(struct request *request, const struct widget *bar, const struct widget *old)
{
    bool partly = can_build_on(old, bar);
    int length = bar->upright ? bar->box.height : bar->box.width;
    struct box lit = bar_span(bar, partly ? old->filled : 0, bar->filled);
    struct box dark = bar_span(bar, bar->filled, partly ? old->filled : length);
    fill(request, color_or(bar->color, BAR_COLOR), &lit, 1);
    fill(request, color_or(bar->background, BLACK), &dark, 1);
}

static void draw_rim(struct request *request, struct box box, int rim, int32_t color)
{
    const struct box sides[] = {
        {box.x, box.y, box.width, rim},
        {box.x, box.y + box.height - rim, box.width, rim},
        {box.x, box.y, rim, box.height},
        {box.x + box.width - rim, box.y, rim, box.height},
    };
    fill(request, color, sides, COUNT(sides));
}

static bool copy_face(struct request *request, struct box box, int bitmap, struct fault *fault)
{
    return command_add(request, fault, "copy_screen_rectangle", "{s:i, " BOX_FORMAT "}", "index",
                       bitmap, BOX_MEMBERS(box));
}

/* A region shows one bitmap while it is pressed and another after. Both are copied off the screen,
 * so nothing has to be on the card: the pressed one has a rim in the label's colour. */
static bool draw_button(struct request *request, const struct widget *button, struct fault *fault)
{
    struct box box = button->box;
    int rim = rim_of(button);
    int up = GTT_FIRST_SLOT + 2 * button->index, down = up + 1;
    if (!draw_text(request, button, NULL, fault))
        return false;
    draw_rim(request, box, rim, color_or(button->color, WHITE));
    if (!copy_face(request, box, down, fault))
        return false;
    draw_rim(request, box, rim, paper_of(button));
    return copy_face(request, box, up, fault) &&
           command_add(request, fault, "create_a_touch_region", "{s:i, " BOX_FORMAT ", s:i, s:i}",
                       "index", GTT_FIRST_SLOT + button->index, BOX_MEMBERS(box), "up_bitmap", up,
                       "down_bitmap", down);
}

bool gtt_draw(struct request *request, const struct widget *widget, const struct widget *old,
              struct fault *fault)
{
    bool drawn = true;
    if (widget->type == WIDGET_TEXT)
        drawn = draw_text(request, widget, old, fault);
    else if (widget->type == WIDGET_BUTTON)
        drawn = draw_button(request, widget, fault);
    else if (widget->type == WIDGET_BAR)
        draw_bar(request, widget, old);
    else if (widget->picture)
        gtt_draw_picture(request, widget->box, widget->picture);
    else
        fill(request, color_or(widget->background, BLACK), &widget->box, 1);
    /* In case a native op has made the panel hold drawing back. */
    return drawn && command_add(request, fault, "manual_update", NULL);
}

bool gtt_begin(struct request *request, UNUSED const struct scene *scene, struct fault *fault)
{
    return command_add(request, fault, "clear_all_touch_regions", NULL) &&
           command_add(request, fault, "clear_all_animations", NULL) &&
           command_add(request, fault, "enable_manual_update", "{s:b}", "enable", false) &&
           command_add(request, fault, "set_background_drawing_colour", NULL) &&
           command_add(request, fault, "clear_screen", NULL);
}

bool gtt_check(UNUSED const struct display *display, const struct scene *scene, struct fault *fault)
{
    if (scene->count > MAX_WIDGETS)
        return fail(fault, FAULT_UNSUPPORTED, NULL, "a GTT page holds at most %d widgets",
                    MAX_WIDGETS);
    if (scene->count > MAX_BUTTON_PLACES && scene->widgets[scene->count - 1].type == WIDGET_BUTTON)
        return fail(fault, FAULT_UNSUPPORTED, NULL,
                    "on a GTT, buttons must be among the first %d widgets of their page",
                    MAX_BUTTON_PLACES);
    return true;
}

bool gtt_hits(UNUSED const struct display *display, const struct widget *button, json_t *touch)
{
    int index, x, y;
    if (json_unpack(touch, "{s:i}", "index", &index) == 0)
        return index == GTT_FIRST_SLOT + button->index;
    return json_unpack(touch, "{s:i, s:i}", "x", &x, "y", &y) == 0 &&
           box_contains(button->box, x, y);
}

bool gtt_set_brightness(struct request *request, int level, struct fault *fault)
{
    return level < 0 || command_add(request, fault, "set_backlight_brightness", "{s:i}",
                                    "brightness", (level * 255 + 50) / 100);
}

bool gtt_set_power(struct request *request, bool on, int level, struct fault *fault)
{
    return gtt_set_brightness(request, !on ? 0 : level < 0 ? 100 : level, fault);
}

bool gtt_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault)
{
    return command_add(request, fault, "activate_buzzer", "{s:i, s:i}", "frequency", frequency_hz,
                       "duration", duration_ms);
}
