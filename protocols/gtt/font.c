/* The panel renders text but neither wraps nor fits it. Its font is measured once for each
 * connection, so that laying text out takes no round trip. */
#include "common/text.h"
#include "protocols/gtt/gtt.h"

#include <sys/param.h>

enum { GET_STRING_EXTENTS = 0x2a, SET_FONT = 0x31, EXTENTS_REPLY_SIZE = 8 };
enum { MIN_POINTS = 6, MAX_POINTS = 255, FIRST_WIDE_CHARACTER = 0x2e80 };

/* For a panel that would not be measured: a typical sans-serif face at the default size, and a
 * generous cell for the built-in one. */
enum { DEFAULT_POINTS = 24, GUESSED_HEIGHT = 28, GUESSED_ADVANCE = 13 };
enum { BUILT_IN_HEIGHT = 14, BUILT_IN_ADVANCE = 8 };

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
    if (json_array_size(request->data) != GTT_GLYPHS + 1)
        return true;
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
static void add_measures(struct request *request, int first)
{
    for (int i = first; i < first + GTT_MEASURES_AT_ONCE; i++) {
        AUTO_BUF struct buf out = {0};
        gtt_put_opcode(&out, GET_STRING_EXTENTS);
        buf_printf(&out, i < GTT_GLYPHS ? "|%c|" : "||", ' ' + i);
        gtt_add_stream(request, out.bytes, out.size + 1);
    }
    struct packet *last = request->last;
    last->expect = EXPECT_REPLY;
    last->command = command_find(request->display->driver, "get_string_extents");
    last->tag = GTT_TAG_MEASURE;
    last->reply_size = GTT_MEASURES_AT_ONCE * EXTENTS_REPLY_SIZE;
    last->busy_ms = 500;
    gtt_optionally(request, take_measures);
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
    add_measures(request, 0);
    add_measures(request, GTT_MEASURES_AT_ONCE);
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
    gtt_add_fence(request)->then = measure;
    return true;
}

static int scale(int length, int points, int measured_points)
{
    return points ? (length * points + measured_points - 1) / measured_points : length;
}

static int line_height(const struct gtt_font *font, int points)
{
    if (font->height)
        return scale(font->height, points, GTT_MEASURED_POINTS);
    return points ? scale(GUESSED_HEIGHT, points, DEFAULT_POINTS) : BUILT_IN_HEIGHT;
}

/* The panel measures only ASCII, so other characters count as a letter of their likely width. */
static int advance(const struct gtt_font *font, int points, uint32_t code)
{
    if (!font->height)
        return points ? scale(GUESSED_ADVANCE, points, DEFAULT_POINTS) : BUILT_IN_ADVANCE;
    if (code > '~')
        code = code < FIRST_WIDE_CHARACTER ? 'N' : 'W';
    /* Never nothing, or a line could be of any length. */
    return MAX(scale(font->advance[MAX(code, ' ') - ' '], points, GTT_MEASURED_POINTS), 2);
}

static int measure_text(const void *context, const struct font *font, const char *text, size_t size)
{
    if (font->id < 0)
        return gtt_digits_width(font, text, size);
    int width = 0;
    for (const char *end = text + size; text < end;)
        width += advance(context, font->id, text_next(&text, end));
    return width;
}

static int largest_points(const struct gtt_font *font, const struct widget *widget, int height)
{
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

void gtt_offer_fonts(const struct display *display, const struct widget *widget,
                     struct lettering *lettering)
{
    const struct gtt_font *font = &((const struct gtt_state *)display->state)->font;
    lettering->measure = measure_text;
    lettering->context = font;
    lettering->guessed = !font->height && *((const struct gtt_state *)display->state)->font_file;
    int height = MIN(widget->size, lettering->room.height);
    if (!font->scalable && height >= 2 * line_height(font, 0))
        gtt_offer_digits(lettering, height, line_height(font, 0));
    int points = font->scalable ? largest_points(font, widget, lettering->room.height) : 0;
    do {
        lettering->fonts[lettering->font_count++] =
            (struct font){.id = points, .height = MAX(line_height(font, points), 1)};
        points -= 1 + points / 16;
    } while (points >= MIN_POINTS);
}
