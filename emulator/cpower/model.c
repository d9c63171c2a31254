/* The card's options, its start and end, and its report. */
#include "emulator/cpower/card.h"

enum { FULL_BRIGHTNESS = 31 };

static bool read_framing(struct display *display, struct fault *fault)
{
    static const char *const names[] = {
        [FRAMING_TCP] = "tcp", [FRAMING_SERIAL] = "serial", [FRAMING_MAC] = "mac"};
    struct card *card = display->firmware;
    const char *name = display_option(display, "framing", display->on_tcp ? "tcp" : "serial");
    for (size_t i = 0; i < COUNT(names); i++)
        if (strcmp(name, names[i]) == 0) {
            card->framing = (enum framing)i;
            display->owns_socket = card->framing != FRAMING_SERIAL;
            return true;
        }
    return fail(fault, "framing must be tcp, serial or mac");
}

static bool read_mac(struct display *display, struct fault *fault)
{
    struct card *card = display->firmware;
    const char *text = display_option(display, "mac", "020000000001");
    size_t digits = 0;
    for (; *text && digits < MAC_DIGITS && strchr("0123456789abcdefABCDEF:-", *text); text++)
        if (*text != ':' && *text != '-')
            card->mac[digits++] = (char)(*text | 0x20);
    return (digits == MAC_DIGITS && !*text) || fail(fault, "mac must be 12 hex digits");
}

static bool create(struct display *display, struct fault *fault)
{
    struct card *card = display->firmware;
    struct tm local;
    card->clock_offset = localtime_r(&(time_t){time(NULL)}, &local)->tm_gmtoff;
    memset(card->brightness, FULL_BRIGHTNESS, HOURS);
    card->encoding = display_option(display, "encoding", "ISO-8859-1");
    AUTO_FREE char *probe = to_utf8(card->encoding, NULL, 0);
    if (!probe)
        return fail(fault, "iconv does not know the encoding %s", card->encoding);
    if (display->address == 0 || display->address == BROADCAST)
        return fail(fault, "address must be from 1 to 254");
    return read_framing(display, fault) && read_mac(display, fault);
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
    return json_pack("{s[iiii] ss sb sb si si si}", "box", window->box.x, window->box.y,
                     window->box.width, window->box.height, "text", text, "picture",
                     content->picture != NULL, "clock", content->clock.shown, "effect",
                     content->effect, "speed", content->speed, "stay", content->stay);
}

static json_t *describe(struct display *display)
{
    const struct card *card = display->firmware;
    json_t *windows = json_array(), *files = json_object();
    for (int i = 0; i < card->window_count; i++)
        json_array_append_new(windows, describe_window(&card->windows[i]));
    for (const struct file *file = card->files; file; file = file->next) {
        AUTO_FREE char *name = to_utf8(card->encoding, (uint8_t *)file->name, strlen(file->name));
        json_object_set_new(files, name, json_integer((json_int_t)file->content.size));
    }
    char clock[32];
    struct tm now = cpower_time(card);
    strftime(clock, sizeof clock, "%FT%T", &now);
    return json_pack("{so so ss so so so sb}", "windows", windows, "files", files, "time", clock,
                     "brightness", numbers(card->brightness, HOURS), "schedule",
                     numbers(card->schedule, sizeof card->schedule), "programs",
                     numbers(card->playing.programs, card->playing.count), "saved",
                     card->saved.messages[0].size > 0);
}

const struct model cpower_model = {
    .protocol = "cpower",
    .title = "Lumen C-Power",
    .look = LOOK_LED,
    .width = 96,
    .height = 32,
    .address = 1,
    .full_brightness = FULL_BRIGHTNESS,
    .options = (const char *const[]){"framing", "mac", "encoding", NULL},
    .firmware_size = sizeof(struct card),
    .patience_ms = 1000,
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .receive = cpower_receive,
    .refresh = refresh,
    .texts = cpower_texts,
    .describe = describe,
};
