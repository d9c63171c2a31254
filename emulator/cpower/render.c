/* Draws the windows as they are at this moment. */
#include "emulator/cpower/card.h"

#include <math.h>

enum { FLICKER_MS = 500, ENTRANCE_STEPS = 12, PERMANENT = 0xffff, GAP = 16 };

static int64_t age_ms(const struct content *content)
{
    return (now_ns() - content->since) / NS_PER_MS;
}

/* The whole of what scrolls, as one row. */
static struct row scrolling_extent(const struct window *window)
{
    const struct content *content = &window->content;
    if (content->picture)
        return (struct row){.width = content->picture->width, .height = content->picture->height};
    if (scrolls_sideways(content->effect))
        return text_take_row(&content->text, 0, INT_MAX);
    return text_take_page(&content->text, 0, (struct box){0, 0, window->box.width, INT_MAX});
}

static int along(int effect, int width, int height)
{
    return scrolls_sideways(effect) ? width : height;
}

/* How many steps lie between one entrance and the next. */
static int period_of(const struct window *window)
{
    int effect = window->content.effect;
    struct row all = scrolling_extent(window);
    int room = along(effect, window->box.width, window->box.height);
    return along(effect, all.width, all.height) + (effect >= CONTINUOUS_LEFT ? GAP : room);
}

int cpower_pass_ms(const struct window *window)
{
    return scrolls(window->content.effect) ? period_of(window) * window->content.step_ms : 0;
}

static void draw_scrolling(struct canvas *canvas, const struct window *window, bool still)
{
    const struct content *content = &window->content;
    const struct text *text = &content->text;
    struct box box = window->box;
    int effect = content->effect, period = period_of(window);
    bool sideways = scrolls_sideways(effect);
    bool backwards =
        effect == SCROLL_RIGHT || effect == CONTINUOUS_RIGHT || effect == CONTINUOUS_DOWN;
    struct row all = scrolling_extent(window);
    int length = along(effect, all.width, all.height), room = along(effect, box.width, box.height);
    int64_t travelled = still ? room : age_ms(content) / content->step_ms;
    for (int64_t lead = travelled % period; lead <= MIN(travelled, room + length); lead += period) {
        int at = (int)(backwards ? lead - length : room - lead);
        if (content->picture)
            canvas_copy(canvas, sideways ? at : 0, sideways ? 0 : at, content->picture,
                        (struct box){0, 0, all.width, all.height});
        else if (sideways)
            text_draw_row(canvas, at, (box.height - all.height) * text->valign / 2, text, all);
        else
            text_draw_page(canvas, (struct box){0, at, box.width, length}, text, all);
    }
}

/* Text too long for its window is shown a page at a time. Returns how long this one has been up. */
static int64_t draw_paged(struct canvas *canvas, struct box box, const struct content *content,
                          int64_t age)
{
    const struct text *text = &content->text;
    struct row first = text_take_page(text, 0, box), page = first;
    int64_t stay = content->stay * INT64_C(1000), pages = 1;
    for (; page.next < text->count; pages++)
        page = text_take_page(text, page.next, box);
    page = first;
    if (pages > 1 && stay && content->stay != PERMANENT) {
        for (int64_t i = age / stay % pages; i > 0; i--)
            page = text_take_page(text, page.next, box);
        age %= stay;
    }
    text_draw_page(canvas, box, text, page);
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
            format = stpcpy(format, clock->format & 4 ? "\r\n" : " ");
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
    text_append(&text, card, (uint8_t *)string, strlen(string), clock->size, clock->color);
    text_draw_page(canvas, box, &text, text_take_page(&text, 0, box));
    free(text.letters);
    if (clock->fields & 0x80)
        draw_hands(canvas, box, &now, clock->color);
}

static void draw_content(struct display *display, const struct window *window, struct box visible)
{
    const struct content *content = &window->content;
    struct box box = {0, 0, window->box.width, window->box.height};
    struct canvas *page = canvas_new(visible.width, visible.height);
    int64_t age = display->still ? 0 : age_ms(content);
    if (scrolls(content->effect))
        draw_scrolling(page, window, display->still);
    else if (content->picture)
        canvas_copy(page, 0, 0, content->picture, box);
    else if (content->clock.shown)
        draw_clock(page, box, display->firmware, &content->clock);
    else
        age = draw_paged(page, box, content, age);
    double entered = fmin(1, (double)age / MAX(ENTRANCE_STEPS * content->step_ms, 1));
    if (content->effect != FLICKER || age / FLICKER_MS % 2 == 0)
        effect_draw(display->screen, window->box, page, content->effect,
                    display->still ? 1 : entered);
    canvas_free(page);
}

static void draw_window(struct display *display, const struct window *window)
{
    struct canvas *screen = display->screen;
    struct box visible =
        box_overlap(window->box, (struct box){0, 0, screen->width, screen->height});
    if (!visible.width)
        return;
    canvas_clip(screen, visible);
    draw_content(display, window, visible);
    for (const struct patch *patch = window->content.patches; patch; patch = patch->next) {
        struct box box = patch->box;
        box.x += window->box.x;
        box.y += window->box.y;
        if (!box_overlap(box, visible).width)
            continue;
        canvas_clip(screen, box_overlap(box, visible));
        canvas_clear(screen, BLACK);
        text_draw_page(screen, box, &patch->text, text_take_page(&patch->text, 0, box));
    }
    canvas_unclip(screen);
}

void cpower_render(struct display *display)
{
    const struct card *card = display->firmware;
    canvas_clear(display->screen, BLACK);
    for (int i = 0; i < card->window_count; i++)
        draw_window(display, &card->windows[i]);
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
        draw_window(display, &window);
    }
    json_t *texts = canvas_texts(display->screen);
    json_array_extend(texts, moving);
    return texts;
}
