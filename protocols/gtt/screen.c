/* Widgets. All but their text is filled rectangles. */
#include "protocols/gtt/gtt.h"

#include <sys/param.h>

enum { SET_DRAWING_COLOUR = 0x63, DRAW_FILLED_RECTANGLE = 0x78, FILLS_IN_PACKET = 50 };
enum { BLACK = 0, WHITE = 0xffffff, BAR_COLOR = 0x00ff00, BUTTON_FACE = 0x284878, RIM = 3 };

/* A widget has one label and one region, and region 255 means none. A button has two bitmaps. */
enum { MAX_WIDGETS = 255 - GTT_FIRST_SLOT, MAX_BUTTON_PLACES = (256 - GTT_FIRST_SLOT) / 2 };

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

/* Packets end between commands, since a fence may follow any of them. */
void gtt_add_fills(struct request *request, const struct buf *commands)
{
    size_t most = request->display->over_i2c ? 0 : FILLS_IN_PACKET * GTT_FILL_SIZE;
    size_t size = GTT_COLOR_SIZE + most;
    for (size_t at = 0; commands->size > GTT_COLOR_SIZE && at < commands->size;) {
        gtt_add_stream(request, commands->bytes + at, MIN(size, commands->size - at));
        at += size;
        size = MAX(most, GTT_FILL_SIZE);
    }
}

void gtt_fill(struct request *request, int32_t color, const struct box *boxes, size_t count)
{
    AUTO_BUF struct buf out = {0};
    gtt_put_color(&out, color);
    for (size_t i = 0; i < count; i++)
        if (boxes[i].width > 0 && boxes[i].height > 0)
            gtt_put_fill(&out, boxes[i]);
    gtt_add_fills(request, &out);
}

/* A widget that equals the old one is being drawn again because that is in doubt. */
bool gtt_can_build_on(const struct widget *old, const struct widget *widget)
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

static void draw_bar(struct request *request, const struct widget *bar, const struct widget *old)
{
    struct bar_strokes strokes = bar_strokes(bar, gtt_can_build_on(old, bar) ? old : NULL);
    gtt_fill(request, color_or(bar->color, BAR_COLOR), &strokes.lit, 1);
    gtt_fill(request, color_or(bar->background, BLACK), &strokes.dark, 1);
    gtt_fill(request, color_or(bar->color, BAR_COLOR), strokes.dashes, COUNT(strokes.dashes));
}

static void draw_rim(struct request *request, struct box box, int rim, int32_t color)
{
    const struct box sides[] = {
        {box.x, box.y, box.width, rim},
        {box.x, box.y + box.height - rim, box.width, rim},
        {box.x, box.y, rim, box.height},
        {box.x + box.width - rim, box.y, rim, box.height},
    };
    gtt_fill(request, color, sides, COUNT(sides));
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
    if (!gtt_draw_text(request, button, NULL, fault))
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
        drawn = gtt_draw_text(request, widget, old, fault);
    else if (widget->type == WIDGET_BUTTON)
        drawn = draw_button(request, widget, fault);
    else if (widget->type == WIDGET_BAR)
        draw_bar(request, widget, old);
    else if (widget->picture)
        gtt_draw_picture(request, widget->box, widget->picture);
    else
        gtt_fill(request, color_or(widget->background, BLACK), &widget->box, 1);
    /* In case a native op has made the panel hold drawing back. */
    return drawn && command_add(request, fault, "manual_update", NULL);
}

/* What a Designer project has made would stay live, and draw over the page. */
static void end_project(struct request *request)
{
    static const uint8_t clear_scripted_keys[] = {GTT_COMMAND, 0x47};
    static const uint8_t destroy_objects[] = {GTT_COMMAND, GTT_OBJECTS, 0x01, 0x0d};
    const struct display *display = request->display;
    if (!gtt_state(display)->firmware && !gtt_state(display)->has_objects)
        return;
    if (!gtt_is_older(display, 6))
        gtt_add_stream(request, clear_scripted_keys, sizeof clear_scripted_keys);
    if (!gtt_is_older(display, 7))
        gtt_add_stream(request, destroy_objects, sizeof destroy_objects);
}

bool gtt_begin(struct request *request, const struct scene *scene, struct fault *fault)
{
    end_project(request);
    return command_add(request, fault, "clear_all_touch_regions", NULL) &&
           command_add(request, fault, "clear_all_animations", NULL) &&
           command_add(request, fault, "enable_manual_update", "{s:b}", "enable", false) &&
           command_add(request, fault, "set_background_drawing_colour", NULL) &&
           command_add(request, fault, "clear_screen", NULL) &&
           gtt_plant_witness(request, scene->count, fault);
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

bool gtt_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault)
{
    return command_add(request, fault, "activate_buzzer", "{s:i, s:i}", "frequency", frequency_hz,
                       "duration", duration_ms);
}
