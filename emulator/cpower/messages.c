/* The subcommands of 0x7b. One that is rejected changes nothing. */
#include "emulator/cpower/card.h"

enum { MAX_PATCHES = 64 };
enum { GIF_DATA = 1, GIF_FILE, PACKAGE, PLANES };

void scene_clear(struct scene *scene)
{
    for (size_t i = 0; i < COUNT(scene->messages); i++)
        blob_clear(&scene->messages[i]);
}

void cpower_close_windows(struct card *card)
{
    for (int i = 0; i < card->window_count; i++)
        content_clear(&card->windows[i].content);
    card->window_count = 0;
    card->playing.count = 0;
    scene_clear(&card->scene);
}

static bool in_range(const char *what, int value, int min, int max, struct fault *fault)
{
    return (value >= min && value <= max) ||
           fail(fault, "%s is %d, not %d to %d", what, value, min, max);
}

static struct box read_box(struct reader *data)
{
    int x = read_be16(data), y = read_be16(data), width = read_be16(data);
    return (struct box){x, y, width, read_be16(data)};
}

static int read_color(struct reader *data)
{
    int red = read_byte(data);
    return red << 16 | read_be16(data);
}

static bool read_effect(struct reader *data, struct content *content, struct fault *fault)
{
    int effect = content->effect = read_byte(data);
    bool reserved = effect == 55 || effect == 56 || effect == 59 || effect == 68;
    return (effect <= 70 && !reserved) || effect == 0xff ||
           fail(fault, "there is no effect %d", effect);
}

static bool read_alignment(struct reader *data, struct text *text, struct fault *fault)
{
    int both = read_byte(data);
    text->align = both & 3;
    text->valign = both >> 2 & 3;
    return (text->align < 3 && text->valign < 3) || fail(fault, "no such alignment: %02x", both);
}

static bool read_timing(struct reader *data, struct content *content, struct fault *fault)
{
    content->speed = read_byte(data); /* the vendor's own examples have 0 */
    content->stay = read_be16(data);
    return in_range("the speed", content->speed, 0, 100, fault);
}

static bool check_font(int font, struct fault *fault)
{
    return !(font & 0x88) || fail(fault, "bits 3 and 7 of the font byte %02x must be 0", font);
}

/* A font, a colour and a string, which end the message. */
static bool read_plain_text(const struct card *card, struct reader *data, struct text *text,
                            struct fault *fault)
{
    int font = read_byte(data), color = read_color(data);
    const char *string = read_string(data);
    if (!check_font(font, fault) || !check_length(data, fault))
        return false;
    text_append(text, card, (const uint8_t *)string, strlen(string), font & 7, color);
    return true;
}

static bool pure_text(struct card *card, struct reader *data, struct window *window,
                      struct fault *fault)
{
    struct content *content = &window->content;
    return read_effect(data, content, fault) && read_alignment(data, &content->text, fault) &&
           read_timing(data, content, fault) && read_plain_text(card, data, &content->text, fault);
}

static bool formatted_text(struct card *card, struct reader *data, struct window *window,
                           struct fault *fault)
{
    struct content *content = &window->content;
    if (!read_effect(data, content, fault) || !read_alignment(data, &content->text, fault) ||
        !read_timing(data, content, fault))
        return false;
    for (;;) {
        uint8_t code[3];
        read_bytes(data, code, sizeof code);
        if (data->overrun || !(code[0] | code[1] | code[2]))
            return check_length(data, fault);
        if (!check_font(code[0], fault))
            return false;
        int color = (code[0] & 0x10 ? 0xff0000 : 0) | (code[0] & 0x20 ? 0x00ff00 : 0) |
                    (code[0] & 0x40 ? 0x0000ff : 0);
        size_t size = code[1] ? 2 : 1;
        text_append(&content->text, card, code + 3 - size, size, code[0] & 7, color);
    }
}

static struct canvas *stored_picture(struct card *card, struct reader *data, struct box place,
                                     struct fault *fault)
{
    const char *name = read_string(data);
    const struct file *file = cpower_find_file(card, name);
    if (!file)
        fail(fault, "there is no file %s", name);
    return file && check_length(data, fault) ? picture_from_gif(card, file->content, place, fault)
                                             : NULL;
}

static bool image(struct card *card, struct reader *data, struct window *window,
                  struct fault *fault)
{
    struct content *content = &window->content;
    if (!read_effect(data, content, fault) || !read_timing(data, content, fault))
        return false;
    int format = read_byte(data), x = read_be16(data), y = read_be16(data);
    struct box place = {x, y, window->box.width, window->box.height};
    if (card->options.wide_pictures && scrolls(content->effect))
        *(scrolls_sideways(content->effect) ? &place.width : &place.height) = INT_MAX;
    if (format == GIF_DATA)
        content->picture =
            picture_from_gif(card, (struct blob){(uint8_t *)data->at, data->left}, place, fault);
    else if (format == GIF_FILE)
        content->picture = stored_picture(card, data, place, fault);
    else if (format == PLANES)
        content->picture = picture_from_planes(data, place, fault);
    else if (format == PACKAGE) /* their layout is not published, so the window stays dark */
        return *read_string(data) ? check_length(data, fault) : fail(fault, "no package is named");
    else
        return fail(fault, "there is no picture format %d", format);
    return content->picture != NULL;
}

static bool show_clock(UNUSED struct card *card, struct reader *data, struct window *window,
                       struct fault *fault)
{
    struct clock_face *clock = &window->content.clock;
    window->content.stay = read_be16(data);
    int calendar = read_byte(data);
    clock->shown = true;
    clock->format = read_byte(data);
    clock->fields = read_byte(data);
    clock->size = read_byte(data);
    clock->color = read_color(data);
    const char *suffix = read_string(data);
    snprintf(clock->suffix, sizeof clock->suffix, "%s", suffix);
    return check_length(data, fault) && in_range("the calendar", calendar, 0, 3, fault) &&
           in_range("the format", clock->format, 0, 7, fault) &&
           in_range("the font", clock->size, 0, 7, fault);
}

static struct window *read_window(struct card *card, struct reader *data, struct fault *fault)
{
    int index = read_byte(data);
    if (index < card->window_count)
        return &card->windows[index];
    fail(fault, "there is no window %d", index);
    return NULL;
}

static void remember(struct card *card, size_t slot, struct blob message)
{
    blob_clear(&card->scene.messages[slot]);
    blob_append(&card->scene.messages[slot], message.bytes, message.size);
}

static bool is_continuous(int effect)
{
    return scrolls(effect) && effect >= CONTINUOUS_LEFT;
}

typedef bool window_filler(struct card *card, struct reader *data, struct window *window,
                           struct fault *fault);

static bool fill_window(struct card *card, struct blob message, window_filler *fill,
                        struct fault *fault)
{
    struct reader data = {message.bytes + 1, message.size - 1};
    struct window *window = read_window(card, &data, fault);
    if (!window)
        return card->options.default_window;
    struct window filled = {.box = window->box, .content.since = now_ns()};
    if (!fill(card, &data, &filled, fault)) {
        content_clear(&filled.content);
        return false;
    }
    struct content *content = &filled.content;
    if (card->options.brief_stay && !content->stay && !is_continuous(content->effect))
        content_clear(content);
    content->step_ms = card->options.step_ms + 4 * content->speed;
    content_clear(&window->content);
    *window = filled;
    remember(card, 1 + (window - card->windows), message);
    return true;
}

/* Adds `patch`, and drops those that it hides and, if there are too many, the oldest. */
static void add_patch(struct content *content, struct patch patch)
{
    int count = 0;
    for (const struct patch *old = content->patches; old; old = old->next)
        count++;
    struct patch **link = &content->patches;
    while (*link) {
        struct patch *old = *link;
        struct box hidden = box_overlap(old->box, patch.box);
        if (count-- < MAX_PATCHES && memcmp(&hidden, &old->box, sizeof hidden) != 0) {
            link = &old->next;
            continue;
        }
        *link = old->next;
        free(old->text.letters);
        free(old);
    }
    *link = must(malloc(sizeof patch));
    **link = patch;
}

static bool area_text(struct card *card, struct reader *data, struct fault *fault)
{
    struct window *window = read_window(card, data, fault);
    struct patch patch = {0};
    if (!window || !in_range("the data type", read_byte(data), 1, 1, fault) ||
        !read_alignment(data, &patch.text, fault))
        return false;
    patch.box = read_box(data);
    if (!read_plain_text(card, data, &patch.text, fault))
        return false;
    add_patch(&window->content, patch);
    return true;
}

static bool create_windows(struct display *display, struct reader *data, struct fault *fault)
{
    struct card *card = display->firmware;
    struct box boxes[MAX_WINDOWS];
    int count = read_byte(data);
    if (!in_range("the window count", count, 1, MAX_WINDOWS, fault))
        return false;
    for (int i = 0; i < count; i++)
        boxes[i] = read_box(data);
    if (!check_length(data, fault))
        return false;
    cpower_close_windows(card);
    for (; card->window_count < count; card->window_count++)
        card->windows[card->window_count].box = boxes[card->window_count];
    display->counters.clears++;
    display->counters.layouts++;
    return true;
}

static bool save_windows(struct display *display, struct reader *data, struct fault *fault)
{
    struct card *card = display->firmware;
    int erase = read_byte(data), reserved = read_be16(data);
    if (!check_length(data, fault) || !in_range("the action", erase, 0, 1, fault) ||
        !in_range("the reserved field", reserved, 0, 0, fault))
        return false;
    scene_clear(&card->saved);
    for (size_t i = 0; !erase && i < COUNT(card->scene.messages); i++)
        blob_append(&card->saved.messages[i], card->scene.messages[i].bytes,
                    card->scene.messages[i].size);
    display->counters.flash_writes++;
    return true;
}

/* No programs are stored, so playing them leaves the screen dark. */
static void play(struct display *display, const struct playlist *playlist)
{
    struct card *card = display->firmware;
    cpower_close_windows(card);
    card->playing = *playlist;
    display->counters.clears++;
}

static bool play_programs(struct display *display, struct reader *data, struct fault *fault)
{
    struct card *card = display->firmware;
    int save = read_byte(data);
    struct playlist playlist = {.count = read_byte(data)};
    read_bytes(data, playlist.programs, playlist.count);
    if (!check_length(data, fault) || !in_range("the save flag", save, 0, 1, fault))
        return false;
    if (save) {
        card->startup = playlist;
        display->counters.flash_writes++;
    }
    play(display, &playlist);
    return true;
}

bool cpower_message(struct display *display, struct blob message, struct fault *fault)
{
    struct card *card = display->firmware;
    struct reader data = {message.bytes, message.size};
    switch (read_byte(&data)) {
    case 0x01:
        if (!create_windows(display, &data, fault))
            return false;
        remember(card, 0, message);
        return true;
    case 0x02:
        return fill_window(card, message, formatted_text, fault);
    case 0x03:
        return fill_window(card, message, image, fault);
    case 0x04:
        return area_text(card, &data, fault);
    case 0x05:
        return fill_window(card, message, show_clock, fault);
    case 0x06:
        if (!check_length(&data, fault))
            return false;
        play(display, &card->startup);
        return true;
    case 0x07:
        return save_windows(display, &data, fault);
    case 0x08:
        return play_programs(display, &data, fault);
    case 0x0a:
        return cpower_set_variables(display, &data, fault);
    case 0x12:
        return fill_window(card, message, pure_text, fault);
    case 0x83: /* asks about templates, of which there are none; the answer is cut short */
        return expect_zero(&data, fault);
    default:
        return fail(fault, "there is no subcommand %02x", message.bytes[0]);
    }
}
