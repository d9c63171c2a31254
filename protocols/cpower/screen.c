/* Widgets. Each has a window of its own, whose whole content one message replaces. */
#include "common/text.h"
#include "protocols/cpower/cpower.h"

#include <string.h>
#include <sys/param.h>

enum {
    ALL_FONTS = 0xff,
    USUAL_FONTS = 0x1f, /* 8 to 32 pixels. A size that the card lacks shows nothing. */
    FASTEST = 1,
    SCROLL_SPEED = 3,
    WHITE = 0xffffff, /* lights a sign of any one colour */
};

/* By size code. The widths, for each byte of text, are estimates: the card cannot be asked. */
static const struct {
    uint8_t width, height;
} cells[] = {{6, 8}, {6, 12}, {8, 16}, {12, 24}, {16, 32}, {20, 40}, {24, 48}, {28, 56}};

bool cpower_check(const struct display *display UNUSED, const struct scene *scene,
                  struct fault *fault)
{
    return scene->count <= CPOWER_WINDOWS ||
           fail(fault, FAULT_UNSUPPORTED, NULL,
                "a C-Power card has %d windows, one for each widget; this is widget %zu",
                CPOWER_WINDOWS, scene->count);
}

/* Counts the lines that `text` takes in `columns`. If `mark`, it also turns each space that ends a
 * line into a break; a word longer than a line is left for the card, which knows its characters. */
static size_t wrap(uint8_t *text, size_t size, size_t columns, bool mark)
{
    size_t lines = 0;
    for (const uint8_t *at = text, *end = text + size; at < end; lines++) {
        size_t start = at - text, stop = start + text_next_line(&at, end, MAX(columns, 1));
        if (mark && text + stop < at)
            text[stop] = '\n';
    }
    return lines;
}

static bool fits(const struct widget *widget, int code, uint8_t *text, size_t size)
{
    size_t columns = widget->box.width / cells[code].width;
    size_t lines = wrap(text, size, columns, false);
    return lines * cells[code].height <= (size_t)widget->box.height &&
           (widget->message || lines == wrap(text, size, size, false));
}

/* The largest installed size that the widget allows, or else the smallest installed. */
static int choose_size(const struct display *display, const struct widget *widget, uint8_t *text,
                       size_t size)
{
    const struct cpower_state *state = display->state;
    unsigned fonts = state->fonts ? state->fonts : widget->size ? ALL_FONTS : USUAL_FONTS;
    int tallest = widget->size ? MIN(widget->size, widget->box.height) : widget->box.height;
    bool must_fit = !widget->size && !widget->scroll;
    for (int code = COUNT(cells) - 1; code >= 0; code--)
        if (fonts >> code & 1 && cells[code].height <= tallest &&
            (!must_fit || fits(widget, code, text, size)))
            return code;
    return __builtin_ctz(fonts);
}

/* Breaks `text` into lines and returns its size code. `widget->scroll` says whether it moves. */
static int lay_out(const struct display *display, struct widget *widget, uint8_t *text, size_t size)
{
    int code = choose_size(display, widget, text, size);
    if (widget->message && !widget->scroll && size > 0) {
        widget->scroll = !fits(widget, code, text, size);
        if (widget->scroll)
            code = choose_size(display, widget, text, size);
        else
            wrap(text, size, widget->box.width / cells[code].width, true);
    }
    for (size_t i = 0; i < size; i++)
        if (text[i] == '\n')
            text[i] = widget->scroll ? ' ' : CPOWER_LINE_BREAK;
    return code;
}

/* Text has no background, so black letters on a colour would vanish: they take that colour. */
static int32_t ink(const struct widget *widget)
{
    return widget->color == 0 ? color_or(widget->background, 0) : color_or(widget->color, WHITE);
}

/* Most updates come this way, so it builds the message itself rather than through its row. */
static bool draw_text(struct request *request, struct widget widget, const char *text,
                      struct fault *fault)
{
    enum { HEAD_SIZE = 11 };
    AUTO_BUF struct buf message = {0};
    buf_add_zeros(&message, HEAD_SIZE);
    text_encode(&message, request->display->encoding, text, strlen(text));
    int size =
        lay_out(request->display, &widget, message.bytes + HEAD_SIZE, message.size - HEAD_SIZE);
    int32_t color = ink(&widget);
    const uint8_t head[HEAD_SIZE] = {
        CPOWER_PURE_TEXT,
        widget.index,
        widget.scroll ? CPOWER_SCROLL_LEFT : CPOWER_INSTANT,
        widget.valign << 2 | widget.align,
        widget.scroll ? SCROLL_SPEED : FASTEST,
        [7] = size, /* after a stay of 0: for good */
        color >> 16,
        color >> 8,
        color,
    };
    memcpy(message.bytes, head, sizeof head);
    buf_add_byte(&message, 0);
    return cpower_add_message(request, &message, fault);
}

static bool draw_picture(struct request *request, const struct widget *widget, struct fault *fault)
{
    const uint8_t head[] = {
        CPOWER_IMAGE, widget->index, CPOWER_INSTANT, FASTEST, 0, 0, CPOWER_GIF, 0, 0, 0, 0};
    AUTO_BUF struct buf message = {0};
    buf_add(&message, head, sizeof head);
    return cpower_put_gif(&message, widget, fault) && cpower_add_message(request, &message, fault);
}

bool cpower_draw(struct request *request, const struct widget *widget,
                 const struct widget *old UNUSED, struct fault *fault)
{
    if (widget->type == WIDGET_BAR || widget->picture)
        return draw_picture(request, widget, fault);
    return draw_text(request, *widget, widget->type == WIDGET_IMAGE ? "" : widget->text, fault);
}

bool cpower_begin(struct request *request, const struct scene *scene, struct fault *fault)
{
    /* There is no command to clear the screen, and there must be a window: it gets no text. */
    const struct widget blank = {.box = {0, 0, request->display->width, request->display->height}};
    const struct widget *widgets = scene->count ? scene->widgets : &blank;
    size_t count = MAX(scene->count, 1);
    AUTO_BUF struct buf message = {0};
    buf_add(&message, (uint8_t[]){CPOWER_CREATE_WINDOWS, count}, 2);
    for (size_t i = 0; i < count; i++) {
        buf_add_be(&message, widgets[i].box.x, 2);
        buf_add_be(&message, widgets[i].box.y, 2);
        buf_add_be(&message, widgets[i].box.width, 2);
        buf_add_be(&message, widgets[i].box.height, 2);
    }
    return cpower_add_message(request, &message, fault) &&
           (scene->count || draw_text(request, blank, "", fault));
}

/* Power and brightness may share a request, so each query carries what is wanted in its tag. */
static bool read_first(struct request *request, const char *query, int wanted,
                       bool (*correct)(struct request *, const struct packet *, struct fault *),
                       struct fault *fault)
{
    if (!command_add(request, fault, query, NULL))
        return false;
    request->last->tag = wanted;
    request->last->then = correct;
    return true;
}

static bool write_brightness(struct request *request, int level, struct fault *fault)
{
    return command_add(request, fault, "set_brightness", "{s:i}", "level", level);
}

static bool correct_brightness(struct request *request, const struct packet *packet,
                               struct fault *fault)
{
    size_t hour;
    json_t *level;
    json_array_foreach(json_object_get(request->data, "levels"), hour, level)
        if (json_integer_value(level) != packet->tag)
            return write_brightness(request, packet->tag, fault);
    return true;
}

static bool note_brightness(struct request *request, const struct packet *packet,
                            struct fault *fault UNUSED)
{
    display_remember(request->display, "brightness", json_integer(packet->tag));
    return true;
}

/* A broadcast cannot be read back, so what was last sent stands in for what is in flash. */
static bool broadcast_brightness(struct request *request, int level, struct fault *fault)
{
    json_t *sent = json_object_get(request->display->memo, "brightness");
    if (sent && json_integer_value(sent) == level)
        return true;
    if (!write_brightness(request, level, fault))
        return false;
    request->last->tag = level;
    request->last->then = note_brightness;
    return true;
}

bool cpower_set_brightness(struct request *request, int percent, struct fault *fault)
{
    if (percent < 0)
        return true;
    int level = (percent * CPOWER_BRIGHTEST + 50) / 100;
    return request->display->broadcast
               ? broadcast_brightness(request, level, fault)
               : read_first(request, "query_brightness", level, correct_brightness, fault);
}

static bool write_power(struct request *request, bool on, struct fault *fault)
{
    return command_add(request, fault, "set_power_status", "{s:b}", "on", on);
}

static bool correct_power(struct request *request, const struct packet *packet, struct fault *fault)
{
    return json_is_true(json_object_get(request->data, "on")) == packet->tag ||
           write_power(request, packet->tag, fault);
}

/* Whether the card keeps this in flash is not known, so it too is read first. */
bool cpower_set_power(struct request *request, bool on, int level UNUSED, struct fault *fault)
{
    return request->display->broadcast
               ? write_power(request, on, fault)
               : read_first(request, "query_power_status", on, correct_power, fault);
}
