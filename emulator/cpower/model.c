/* The card's options, its start and end, and its report. */
#include "emulator/cpower/card.h"

enum { FULL_BRIGHTNESS = 31, PATIENCE_MS = 1000 };

static const struct option_row options[] = {
    WORD_OPTION(struct card_options, framing, "tcp|serial|mac"),
    TEXT_OPTION(struct card_options, mac, "020000000001"),
    TEXT_OPTION(struct card_options, id_code, "ffffffff"),
    NUMBER_OPTION(struct card_options, udp, 0, 0, UINT16_MAX),
    WORD_OPTION(struct card_options, broadcast_reply, "ff|own|none"),
    TEXT_OPTION(struct card_options, short_reply, ""),
    FLAG_OPTION(struct card_options, default_window, 0),
    TEXT_OPTION(struct card_options, encoding, "ISO-8859-1"),
    TEXT_OPTION(struct card_options, font_sizes, "8+12+16+24+32+40+48+56"),
    FLAG_OPTION(struct card_options, font_masks, 1),
    NUMBER_OPTION(struct card_options, letter_width, 50, 25, 100),
    WORD_OPTION(struct card_options, line_break, "any|cr|crlf"),
    FLAG_OPTION(struct card_options, brief_stay, 0),
    NUMBER_OPTION(struct card_options, step_ms, 16, 1, 1000),
    FLAG_OPTION(struct card_options, gif89, 0),
    FLAG_OPTION(struct card_options, wide_pictures, 1),
    NUMBER_OPTION(struct card_options, decidegrees, 215, -999, 999),
    NUMBER_OPTION(struct card_options, humidity, 40, 0, 100),
    FLAG_OPTION(struct card_options, sensor_text, 0),
    {0},
};

static bool read_mac(struct display *display, struct fault *fault)
{
    struct card *card = display->firmware;
    const char *text = card->options.mac;
    size_t digits = 0;
    for (; *text && digits < MAC_DIGITS && strchr("0123456789abcdefABCDEF:-", *text); text++)
        if (*text != ':' && *text != '-')
            card->mac[digits++] = (char)(*text | 0x20);
    return (digits == MAC_DIGITS && !*text) || fail(fault, "mac must be 12 hex digits");
}

static bool read_id_code(struct card *card, struct fault *fault)
{
    const char *text = card->options.id_code;
    if (strlen(text) != 2 * sizeof card->id_code || text[strspn(text, "0123456789abcdefABCDEF")])
        return fail(fault, "id_code must be 8 hex digits");
    uint32_t code = htobe32(strtoul(text, NULL, 16));
    memcpy(card->id_code, &code, sizeof code);
    return true;
}

static bool create(struct display *display, struct fault *fault)
{
    struct card *card = display->firmware;
    struct tm local;
    card->clock_offset = localtime_r(&(time_t){time(NULL)}, &local)->tm_gmtoff;
    memset(card->brightness, FULL_BRIGHTNESS, HOURS);
    if (!display_has_option(display, "framing") && !display->on_tcp)
        card->options.framing = FRAMING_SERIAL;
    display->owns_socket = card->options.framing != FRAMING_SERIAL;
    display->patience_ms = PATIENCE_MS;
    AUTO_FREE char *probe = to_utf8(card->options.encoding, NULL, 0);
    if (!probe)
        return fail(fault, "iconv does not know the encoding %s", card->options.encoding);
    if (display->address == 0 || display->address == BROADCAST)
        return fail(fault, "address must be from 1 to 254");
    return read_mac(display, fault) && read_id_code(card, fault) &&
           (!display_has_option(display, "udp") ||
            display_serve_udp(display, &card->options.udp, cpower_introduce, fault));
}

static void forget(struct card *card)
{
    cpower_close_windows(card);
    files_free(&card->upload);
    blob_clear(&card->pieces);
    card->next_piece = 0;
    card->restart_due = false;
}

static void boot(struct display *display)
{
    struct card *card = display->firmware;
    struct counters counters = display->counters;
    forget(card);
    card->switched_on = true;
    card->playing = card->startup;
    card->variables = card->saved_variables;
    if (card->options.default_window)
        card->windows[card->window_count++].box =
            (struct box){0, 0, display->width, display->height};
    for (size_t i = 0; i < COUNT(card->saved.messages); i++)
        if (card->saved.messages[i].size)
            cpower_message(display, card->saved.messages[i], &(struct fault){0});
    display->counters = counters; /* they count what the host did */
}

static void destroy(struct display *display)
{
    struct card *card = display->firmware;
    forget(card);
    files_free(&card->files);
    scene_clear(&card->saved);
}

static void refresh(struct display *display)
{
    const struct card *card = display->firmware;
    display->power = cpower_is_lit(card);
    display->brightness = card->brightness[cpower_time(card).tm_hour];
    cpower_render(display);
}

static json_t *numbers(const uint8_t *bytes, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, json_integer(bytes[i]));
    return array;
}

static json_t *describe_window(const struct window *window)
{
    const struct content *content = &window->content;
    AUTO_FREE char *text = text_string(&content->text);
    const struct canvas *picture = content->picture;
    int pass_ms = cpower_pass_ms(window);
    json_int_t passes = pass_ms ? (now_ns() - content->since) / NS_PER_MS / pass_ms : 0;
    return json_pack("{s[iiii] ss sb sb si si si si so? si sI}", "box", window->box.x,
                     window->box.y, window->box.width, window->box.height, "text", text, "picture",
                     picture != NULL, "clock", content->clock.shown, "effect", content->effect,
                     "speed", content->speed, "stay", content->stay, "size",
                     content->text.count ? content->text.letters[0].font.height : 0, "picture_size",
                     picture ? json_pack("[ii]", picture->width, picture->height) : NULL, "pass_ms",
                     pass_ms, "passes", passes);
}

static json_t *describe(struct display *display)
{
    const struct card *card = display->firmware;
    json_t *windows = json_array(), *files = json_object();
    for (int i = 0; i < card->window_count; i++)
        json_array_append_new(windows, describe_window(&card->windows[i]));
    for (const struct file *file = card->files; file; file = file->next) {
        AUTO_FREE char *name =
            to_utf8(card->options.encoding, (uint8_t *)file->name, strlen(file->name));
        json_object_set_new(files, name, json_integer((json_int_t)file->content.size));
    }
    char clock[32];
    struct tm now = cpower_time(card);
    strftime(clock, sizeof clock, "%FT%T", &now);
    return json_pack("{so so ss so so so sb so si}", "windows", windows, "files", files, "time",
                     clock, "brightness", numbers(card->brightness, HOURS), "schedule",
                     numbers(card->schedule, sizeof card->schedule), "programs",
                     numbers(card->playing.programs, card->playing.count), "saved",
                     card->saved.messages[0].size > 0, "variables", cpower_describe_variables(card),
                     "udp_port", card->options.udp);
}

const struct model cpower_model = {
    .protocol = "cpower",
    .title = "Lumen C-Power",
    .look = LOOK_LED,
    .width = 96,
    .height = 32,
    .address = 1,
    .full_brightness = FULL_BRIGHTNESS,
    .options = options,
    .firmware_size = sizeof(struct card),
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .receive = cpower_receive,
    .refresh = refresh,
    .texts = cpower_texts,
    .describe = describe,
};
