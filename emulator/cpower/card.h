/* A Lumen C-Power control card: what its parts share. */
#pragma once

#include "emulator/model.h"
#include "emulator/reader.h"

#include <time.h>

enum { MAX_WINDOWS = 8, MAX_PIECE = 512, MAX_BODY = 1100, MAC_DIGITS = 12, HOURS = 24 };
enum { CARD_TYPE = 0x32, BROADCAST = 0xff, FONT_SIZES = 8, VARIABLES = 100, VARIABLE_SIZE = 32 };

enum framing { FRAMING_TCP, FRAMING_SERIAL, FRAMING_MAC };
enum { BREAK_ANY, BREAK_CR, BREAK_CRLF };
enum { ANSWER_AS_FF, ANSWER_AS_OWN, ANSWER_NOTHING };

/* The effects that never come to rest. */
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

struct card_options {
    const char *mac, *id_code, *encoding, *short_reply, *font_sizes;
    int framing, broadcast_reply, udp, default_window, brief_stay, line_break, letter_width;
    int font_masks, gif89, wide_pictures, step_ms, decidegrees, humidity, sensor_text;
};

struct blob {
    uint8_t *bytes;
    size_t size;
};

struct file {
    struct file *next;
    char *name;
    struct blob content;
    size_t declared_size;
};

struct letter {
    char utf8[5];
    bool was_return;
    struct font font;
    int color;
};

struct text {
    struct letter *letters;
    size_t count;
    int align, valign; /* 0 start, 1 centre, 2 end */
};

struct clock_face {
    bool shown;
    int format, fields, size, color;
    char suffix[128];
};

/* Text that subcommand 04 laid over a window. */
struct patch {
    struct patch *next;
    struct box box;
    struct text text;
};

/* At most one of text, picture and clock is set. */
struct content {
    struct text text;
    struct canvas *picture;
    struct clock_face clock;
    struct patch *patches; /* the oldest first */
    int effect, speed, stay;
    int step_ms; /* how long one step of the effect takes */
    int64_t since;
};

struct window {
    struct box box;
    struct content content;
};

/* The messages that made the screen: the layout, then each window's. Replaying them restores it. */
struct scene {
    struct blob messages[1 + MAX_WINDOWS];
};

struct playlist {
    uint8_t programs[255];
    int count;
};

/* A value may run on into the slots after its own. */
struct variables {
    uint8_t slots[VARIABLES * VARIABLE_SIZE], lengths[VARIABLES];
};

struct card {
    struct card_options options;
    char mac[MAC_DIGITS + 1];
    uint8_t id_code[4];

    /* These outlive a reboot. */
    uint8_t brightness[HOURS];
    uint8_t schedule[4]; /* on hour and minute, off hour and minute */
    time_t clock_offset;
    struct file *files;
    struct scene saved;
    struct playlist startup;
    struct variables saved_variables;

    bool switched_on, restart_due;
    struct file *upload;
    struct blob pieces;
    int next_piece, last_piece;
    struct window windows[MAX_WINDOWS];
    int window_count;
    struct scene scene;
    struct playlist playing;
    struct variables variables;
};

/* From the packet type to the last data byte. */
struct body {
    uint8_t bytes[MAX_BODY];
    size_t size;
};

/* Runs a command and adds its answer to `reply`. On false the caller counts a rejection. */
typedef bool cpower_command(struct display *display, struct reader *data, struct body *reply,
                            struct fault *fault);

static inline void put(struct body *body, int byte)
{
    body->bytes[body->size++] = byte;
}

static inline void put_all(struct body *body, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        put(body, bytes[i]);
}

#define PUT(body, ...)                                                                             \
    put_all(body, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))

static inline bool expect_zero(struct reader *data, struct fault *fault)
{
    return (read_byte(data) == 0 && read_all(data)) || fail(fault, "the data must be one 00");
}

static inline bool scrolls_sideways(int effect)
{
    return effect == SCROLL_LEFT || effect == SCROLL_RIGHT || effect == CONTINUOUS_LEFT ||
           effect == CONTINUOUS_RIGHT;
}

static inline bool scrolls(int effect)
{
    return scrolls_sideways(effect) || effect == SCROLL_UP || effect == CONTINUOUS_UP ||
           effect == CONTINUOUS_DOWN;
}

static inline bool check_length(const struct reader *data, struct fault *fault)
{
    return read_all(data) || fail(fault, "the data is too %s", data->overrun ? "short" : "long");
}

/* framing.c. Returns the bytes used, or 0 to wait. `packet` is empty unless they were one for us,
 * and then ends with its checksum. */
size_t cpower_unframe(struct display *display, const uint8_t *bytes, size_t size,
                      struct body *packet);
void cpower_send(struct display *display, struct body *body);
int cpower_checksum(const uint8_t *bytes, size_t size);

/* card.c */
size_t cpower_receive(struct display *display, const uint8_t *bytes, size_t size);
bool cpower_is_lit(const struct card *card);
struct tm cpower_time(const struct card *card);

/* queries.c */
cpower_command cpower_echo, cpower_short_version, cpower_version, cpower_fonts, cpower_sensors;
datagram_answer cpower_introduce;

/* variables.c. The caller owns the description. */
bool cpower_set_variables(struct display *display, struct reader *data, struct fault *fault);
json_t *cpower_describe_variables(const struct card *card);

/* files.c */
cpower_command cpower_free_space, cpower_remove_file, cpower_open_file, cpower_write_file,
    cpower_close_file;
const struct file *cpower_find_file(struct card *card, const char *name);
void files_free(struct file **files);
void blob_append(struct blob *blob, const uint8_t *bytes, size_t size);
void blob_clear(struct blob *blob);

/* messages.c: runs one whole 0x7b subcommand. */
bool cpower_message(struct display *display, struct blob message, struct fault *fault);
void cpower_close_windows(struct card *card);
void scene_clear(struct scene *scene);

/* One line of laid-out text. */
struct row {
    size_t start, end, next;
    int width, height;
};

/* text.c. The caller owns the string. */
int cpower_font_height(int size_code);
bool cpower_has_font(const struct card *card, int size_code);
void text_append(struct text *text, const struct card *card, const uint8_t *bytes, size_t size,
                 int size_code, int color);
char *text_string(const struct text *text);
/* Takes as many whole words as fit `room`. With INT_MAX, takes all and ignores line breaks. */
struct row text_take_row(const struct text *text, size_t start, int room);
/* The rows from `start` that fit the height of `box`, as one tall row. */
struct row text_take_page(const struct text *text, size_t start, struct box box);
void text_draw_row(struct canvas *canvas, int x, int y, const struct text *text, struct row row);
void text_draw_page(struct canvas *canvas, struct box box, const struct text *text,
                    struct row page);

/* content.c. The caller owns a picture, and frees a content with content_clear(). */
struct canvas *picture_from_gif(const struct card *card, struct blob gif, struct box place,
                                struct fault *fault);
struct canvas *picture_from_planes(struct reader *data, struct box place, struct fault *fault);
void content_clear(struct content *content);

/* render.c */
int cpower_pass_ms(const struct window *window); /* of one scroll; 0 if it does not scroll */
void cpower_render(struct display *display);
json_t *cpower_texts(struct display *display);

/* effects.c: puts `page` on the screen at `box`, as it is `progress` (0 to 1) into its entrance. */
void effect_draw(struct canvas *screen, struct box box, const struct canvas *page, int effect,
                 double progress);
