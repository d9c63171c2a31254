/* Draws the windows as they are at this moment. */
#include "emulator/cpower/card.h"

#include <math.h>

enum {
    SCROLL_UP = 0x0a,
    SCROLL_LEFT,
    SCROLL_RIGHT,
    FLICKER,
    CONTINUOUS_LEFT,
    CONTINUOUS_RIGHT,
    CONTINUOUS_UP = 53,
    CONTINUOUS_DOWN,
};
enum { FLICKER_MS = 500, ENTRANCE_STEPS = 12, PERMANENT = 0xffff, GAP = 16 };

/* One line of laid-out text. */
struct row {
    size_t start, end, next;
    int width, height;
};

static struct font font_of(int size_code)
{
    static const int heights[] = {8, 12, 16, 24, 32, 40, 48, 56};
    int height = heights[size_code];
    return (struct font){.height = height, .width = MAX(height / 2, 5), .bold = height >= 16};
}

static bool is_break(const struct letter *letter)
{
    return letter->utf8[0] == '\r' || letter->utf8[0] == '\n';
}

static int letter_width(const struct letter *letter)
{
    struct font font = font_of(letter->size);
    if ((uint8_t)letter->utf8[0] < 0x80)
        return letter->utf8[0] < ' ' ? 0 : font.width;
    return font_measure(font, letter->utf8);
}

/* Takes as many whole words as fit `room`. With INT_MAX, takes all and ignores line breaks. */
static struct row take_row(const struct text *text, size_t start, int room)
{
    struct row row = {.start = start, .end = start}, at_space = {0};
    for (; row.end < text->count; row.end++) {
        const struct letter *letter = &text->letters[row.end];
        row.height = MAX(row.height, font_of(letter->size).height);
        row.next = row.end + 1;
        if (is_break(letter) && room != INT_MAX)
            return row;
        if (letter->utf8[0] == ' ')
            at_space = row;
        int width = letter_width(letter);
        if (row.width + width > room && row.end > start) {
            row.next = row.end;
            return at_space.end > start ? at_space : row;
        }
        row.width += width;
    }
    return row;
}

static void draw_row(struct canvas *canvas, int x, int y, const struct text *text, struct row row)
{
    canvas_text(canvas, x, y, &(struct pen){0}, "");
    for (size_t i = row.start; i < row.end && x < canvas->width; i++) {
        const struct letter *letter = &text->letters[i];
        struct pen pen = {.font = font_of(letter->size), .color = letter->color};
        int width = letter_width(letter);
        if (width && x + width > 0)
            canvas_more_text(canvas, x, y + row.height - pen.font.height, &pen, letter->utf8);
        x += width;
    }
}

/* The rows from `start` that fit the height of `box`, as one tall row. */
static struct row take_page(const struct text *text, size_t start, struct box box)
{
    struct row page = {.start = start, .next = start};
    while (page.next < text->count) {
        struct row row = take_row(text, page.next, box.width);
        if (page.height && page.height + row.height > box.height)
            break;
        page.height += row.height;
        page.next = row.next;
    }
    return page;
}

static void draw_page(struct canvas *canvas, struct box box, const struct text *text,
                      struct row page)
{
    int y = box.y + (box.height - page.height) * text->valign / 2;
    for (size_t start = page.start; start < page.next;) {
        struct row row = take_row(text, start, box.width);
        if (y + row.height > 0 && y < canvas->height)
            draw_row(canvas, box.x + (box.width - row.width) * text->align / 2, y, text, row);
        y += row.height;
        start = row.next;
    }
}

static int64_t age_ms(const struct content *content)
{
    return (now_ns() - content->since) / NS_PER_MS;
}

/* How long one step of an effect takes. */
static int step_ms(const struct content *content)
{
    return 16 + 4 * content->speed;
}

static bool scrolls_sideways(int effect)
{
    return effect == SCROLL_LEFT || effect == SCROLL_RIGHT || effect == CONTINUOUS_LEFT ||
           effect == CONTINUOUS_RIGHT;
}

static bool scrolls(int effect)
{
    return scrolls_sideways(effect) || effect == SCROLL_UP || effect == CONTINUOUS_UP ||
           effect == CONTINUOUS_DOWN;
}

static void draw_scrolling(struct canvas *canvas, struct box box, const struct content *content)
{
    const struct text *text = &content->text;
    int effect = content->effect;
    bool sideways = scrolls_sideways(effect);
    bool backwards =
        effect == SCROLL_RIGHT || effect == CONTINUOUS_RIGHT || effect == CONTINUOUS_DOWN;
    struct row all = sideways ? take_row(text, 0, INT_MAX)
                              : take_page(text, 0, (struct box){0, 0, box.width, INT_MAX});
    int length = sideways ? all.width : all.height, room = sideways ? box.width : box.height;
    int period = length + (effect >= CONTINUOUS_LEFT ? GAP : room);
    int64_t travelled = age_ms(content) / step_ms(content);
    for (int64_t lead = travelled % period; lead <= MIN(travelled, room + length); lead += period) {
        int at = (int)(backwards ? lead - length : room - lead);
        if (sideways)
            draw_row(canvas, at, (box.height - all.height) * text->valign / 2, text, all);
        else
            draw_page(canvas, (struct box){0, at, box.width, length}, text, all);
    }
}

/* Text too long for its window is shown a page at a time. Returns how long this one has been up. */
static int64_t draw_paged(struct canvas *canvas, struct box box, const struct content *content)
{
    const struct text *text = &content->text;
    struct row first = take_page(text, 0, box), page = first;
    int64_t age = age_ms(content), stay = content->stay * INT64_C(1000), pages = 1;
    for (; page.next < text->count; pages++)
        page = take_page(text, page.next, box);
    page = first;
    if (pages > 1 && stay && content->stay != PERMANENT) {
        for (int64_t i = age / stay % pages; i > 0; i--)
            page = take_page(text, page.next, box);
        age %= stay;
    }
    draw_page(canvas, box, text, page);
    return age;
}

static void draw_hands(struct canvas *canvas, struct box box, const struct tm *now, int color)
{
    double minutes = now->tm_min / 60.0, radius = MIN(box.width, box.height) / 2.0 - 1;
    const double hands[][2] = {
        {(now->tm_hour + minutes) / 12, 0.5}, {minutes, 0.8}, {now->tm_sec / 60.0, 0.95}};
    int x = box.width / 2, y = box.height / 2;
    for (size_t i = 0; i < COUNT(hands); i++) {
        double angle = 2 * M_PI * hands[i][0], length = radius * hands[i][1];
        gdImageLine(canvas->image, x, y, x + (int)lround(length * sin(angle)),
                    y - (int)lround(length * cos(angle)), color);
    }
}

/* Builds the strftime() format that the clock's fields ask for. */
static void clock_format(const struct clock_face *clock, char *format)
{
    static const int groups[] = {0, 0, 0, 1, 1, 1, 2};
    const char *fields[] = {clock->format & 2 ? "%y" : "%Y",
                            "%m",
                            "%d",
                            clock->format & 1 ? "%H" : "%I",
                            "%M",
                            "%S",
                            "%a"};
    int group = -1;
    *format = '\0';
    for (size_t i = 0; i < COUNT(fields); i++) {
        if (!(clock->fields & 1 << i))
            continue;
        if (group == groups[i])
            *format++ = group ? ':' : '-';
        else if (group >= 0)
            *format++ = clock->format & 4 ? '\n' : ' ';
        format = stpcpy(format, fields[i]);
        group = groups[i];
    }
}

static void draw_clock(struct canvas *canvas, struct box box, const struct card *card,
                       const struct clock_face *clock)
{
    struct tm now = cpower_time(card);
    char format[32], string[32 + sizeof clock->suffix] = "";
    clock_format(clock, format);
    stpcpy(string + strftime(string, 32, format, &now), clock->suffix);
    struct text text = {.align = 1, .valign = 1};
    text_append(&text, card->encoding, (uint8_t *)string, strlen(string), clock->size,
                clock->color);
    draw_page(canvas, box, &text, take_page(&text, 0, box));
    free(text.letters);
    if (clock->fields & 0x80)
        draw_hands(canvas, box, &now, clock->color);
}

static void draw_content(struct canvas *screen, const struct card *card,
                         const struct window *window, struct box visible)
{
    const struct content *content = &window->content;
    struct box box = {0, 0, window->box.width, window->box.height};
    struct canvas *page = canvas_new(visible.width, visible.height);
    int64_t age = age_ms(content);
    if (content->picture)
        canvas_copy(page, 0, 0, content->picture, box);
    else if (content->clock.shown)
        draw_clock(page, box, card, &content->clock);
    else if (scrolls(content->effect))
        draw_scrolling(page, box, content);
    else
        age = draw_paged(page, box, content);
    if (content->effect != FLICKER || age / FLICKER_MS % 2 == 0)
        effect_draw(screen, window->box, page, content->effect,
                    fmin(1, (double)age / (ENTRANCE_STEPS * step_ms(content))));
    canvas_free(page);
}

static void draw_window(struct canvas *screen, const struct card *card, const struct window *window)
{
    struct box visible =
        box_overlap(window->box, (struct box){0, 0, screen->width, screen->height});
    if (!visible.width)
        return;
    canvas_clip(screen, visible);
    draw_content(screen, card, window, visible);
    for (const struct patch *patch = window->content.patches; patch; patch = patch->next) {
        struct box box = patch->box;
        box.x += window->box.x;
        box.y += window->box.y;
        if (!box_overlap(box, visible).width)
            continue;
        canvas_clip(screen, box_overlap(box, visible));
        canvas_clear(screen, BLACK);
        draw_page(screen, box, &patch->text, take_page(&patch->text, 0, box));
    }
    canvas_unclip(screen);
}

void cpower_render(struct display *display)
{
    const struct card *card = display->firmware;
    canvas_clear(display->screen, BLACK);
    for (int i = 0; i < card->window_count; i++)
        draw_window(display->screen, card, &card->windows[i]);
}

/* A reader sees the whole of a message that scrolls or flickers, though no one frame has it. */
json_t *cpower_texts(struct display *display)
{
    const struct card *card = display->firmware;
    AUTO_JSON json_t *moving = json_array();
    canvas_clear(display->screen, BLACK);
    for (int i = 0; i < card->window_count; i++) {
        struct window window = card->windows[i];
        const struct text *text = &card->windows[i].content.text;
        if (text->count && (scrolls(window.content.effect) || window.content.effect == FLICKER)) {
            AUTO_FREE char *string = text_string(text);
            json_array_append_new(moving, text_entry(string, window.box, text->letters[0].color));
            window.content.text.count = 0;
        }
        draw_window(display->screen, card, &window);
    }
    json_t *texts = canvas_texts(display->screen);
    json_array_extend(texts, moving);
    return texts;
}
