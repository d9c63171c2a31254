/* The panel renders text but neither wraps nor fits it. Its font is measured once for each
 * connection, so that laying text out takes no round trip. */
#include "common/text.h"
#include "protocols/gtt/gtt.h"

#include <string.h>
#include <sys/param.h>

enum { GET_STRING_EXTENTS = 0x2a, SET_FONT = 0x31, EXTENTS_REPLY_SIZE = 8 };
enum { MIN_POINTS = 6, MAX_POINTS = 255, FIRST_WIDE_CHARACTER = 0x2e80, LONGEST_LINE = 512 };

/* For a panel that would not be measured: a typical sans-serif face at the default size. */
enum { DEFAULT_POINTS = 24, GUESSED_HEIGHT = 28, GUESSED_ADVANCE = 13 };

void gtt_select_font(struct request *request, uint8_t slot)
{
    gtt_add_stream(request, (uint8_t[]){GTT_COMMAND, SET_FONT, slot}, 3);
}

static int member(json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

static bool take_measures(struct request *request, UNUSED const struct packet *packet,
                          UNUSED struct fault *fault)
{
    struct gtt_font *font = &((struct gtt_state *)request->display->state)->font;
    int bars = member(json_array_get(request->data, GTT_GLYPHS), "width");
    font->height = 0;
    for (size_t i = 0; i < GTT_GLYPHS; i++) {
        json_t *extents = json_array_get(request->data, i);
        font->advance[i] = MAX(member(extents, "width") - bars, 0);
        font->height = MAX(member(extents, "height"), font->height);
    }
    return true;
}

/* Each glyph is measured between two bars, so that its spacing counts as well as its ink. */
static void add_measure(struct request *request)
{
    AUTO_BUF struct buf out = {0};
    for (int glyph = ' '; glyph <= '~'; glyph++)
        buf_add(&out, (uint8_t[]){GTT_COMMAND, GET_STRING_EXTENTS, '|', glyph, '|', 0}, 6);
    buf_add(&out, (uint8_t[]){GTT_COMMAND, GET_STRING_EXTENTS, '|', '|', 0}, 5);
    struct packet *packet = request_add(request, out.bytes, out.size);
    packet->command = command_find(request->display->driver, "get_string_extents");
    packet->tag = GTT_TAG_MEASURE;
    packet->reply_size = (GTT_GLYPHS + 1) * EXTENTS_REPLY_SIZE;
    packet->busy_ms = 1000;
    packet->optional = true;
    packet->then = take_measures;
}

static bool measure(struct request *request, UNUSED const struct packet *packet,
                    struct fault *fault)
{
    const struct gtt_state *state = request->display->state;
    bool scalable = state->font.scalable;
    if (*state->font_file)
        display_set_info(request->display, "font",
                         json_sprintf(scalable ? "%s" : "built-in: the panel could not load %s",
                                      state->font_file));
    gtt_select_font(request, scalable ? GTT_FONT_SLOT : 0);
    if (scalable &&
        !command_add(request, fault, "set_font_size", "{s:i}", "size", GTT_MEASURED_POINTS))
        return false;
    add_measure(request);
    gtt_select_font(request, state->users_font);
    return true;
}

static bool note_users_font(struct request *request, UNUSED const struct packet *packet,
                            UNUSED struct fault *fault)
{
    ((struct gtt_state *)request->display->state)->users_font = member(request->data, "index");
    return true;
}

static bool note_loaded(struct request *request, UNUSED const struct packet *packet,
                        UNUSED struct fault *fault)
{
    ((struct gtt_state *)request->display->state)->font.scalable = true;
    return true;
}

bool gtt_prepare_font(struct request *request, struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    state->font = (struct gtt_font){0};
    state->users_font = 0;
    if (!command_add(request, fault, "get_font", NULL))
        return false;
    request->last->optional = true;
    request->last->then = note_users_font;
    if (!gtt_load_font(request, fault))
        return false;
    if (*state->font_file)
        request->last->then = note_loaded;
    gtt_add_fence(request, 0)->then = measure;
    return true;
}

static int scale(int length, int points, int measured_points)
{
    return points ? (length * points + measured_points - 1) / measured_points : length;
}

static int line_height(const struct gtt_font *font, int points)
{
    return font->height ? scale(font->height, points, GTT_MEASURED_POINTS)
                        : scale(GUESSED_HEIGHT, points, DEFAULT_POINTS);
}

/* The panel measures only ASCII, so other characters count as a letter of their likely width. */
static int advance(const struct gtt_font *font, int points, uint32_t code)
{
    if (!font->height)
        return scale(GUESSED_ADVANCE, points, DEFAULT_POINTS);
    if (code > '~')
        code = code < FIRST_WIDE_CHARACTER ? 'N' : 'W';
    return scale(font->advance[MAX(code, ' ') - ' '], points, GTT_MEASURED_POINTS);
}

/* The end of the longest run before a line break that fits, or of its first character. */
static const char *fit(const struct gtt_font *font, int points, const char *text, const char *end,
                       int width)
{
    const char *at = text;
    while (at < end && *at != '\n' && at - text < LONGEST_LINE) {
        const char *next = at;
        width -= advance(font, points, text_next(&next, end));
        if (width < 0 && at > text)
            break;
        at = next;
    }
    return at;
}

/* Returns whether all of the text fits, with no word split. */
static bool break_lines(struct gtt_layout *layout, const struct gtt_font *font,
                        const struct widget *widget)
{
    const char *at = json_string_value(layout->text), *end = at + json_string_length(layout->text);
    layout->line_height = MAX(line_height(font, layout->points), 1);
    int room = widget->message ? MIN(widget->box.height / layout->line_height, GTT_MAX_LINES) : 1;
    bool whole = true;
    layout->count = 0;
    do {
        const char *stop = fit(font, layout->points, at, end, widget->box.width);
        if (stop < end && *stop != ' ' && *stop != '\n') {
            const char *space = widget->message ? memrchr(at, ' ', stop - at) : NULL;
            if (space && space > at)
                stop = space;
            else
                whole = false;
        }
        layout->lines[layout->count++] = (struct gtt_line){at, stop - at};
        at = stop + (stop < end && (*stop == ' ' || *stop == '\n'));
    } while (at < end && layout->count < room);
    return whole && at == end;
}

/* The `encoding` key limits text to the characters that the panel's font is known to have. */
static json_t *printable(const struct display *display, const struct widget *widget)
{
    AUTO_BUF struct buf text = {0};
    text_encode(&text, display->encoding, widget->text, strlen(widget->text));
    for (size_t i = 0; i < text.size && !widget->message; i++)
        if (text.bytes[i] == '\n')
            text.bytes[i] = ' ';
    return text_decode(display->encoding, (const uint8_t *)buf_text(&text), text.size);
}

static int largest_points(const struct gtt_font *font, const struct widget *widget)
{
    int height = widget->box.height;
    if (widget->size)
        height = MIN(widget->size, height);
    else if (widget->message)
        height /= 3;
    else if (widget->type == WIDGET_BUTTON)
        height = height * 2 / 3;
    int points = MAX_POINTS;
    while (points > MIN_POINTS && line_height(font, points) > height)
        points--;
    return points;
}

void gtt_lay_out(struct gtt_layout *layout, const struct display *display,
                 const struct widget *widget)
{
    const struct gtt_font *font = &((const struct gtt_state *)display->state)->font;
    layout->text = printable(display, widget);
    layout->points = font->scalable ? largest_points(font, widget) : 0;
    while (!break_lines(layout, font, widget) && layout->points > MIN_POINTS)
        layout->points -= 1 + layout->points / 16;
}

void gtt_layout_free(struct gtt_layout *layout)
{
    json_decref(layout->text);
}
