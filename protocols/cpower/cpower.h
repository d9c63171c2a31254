/* Lumen C-Power LED sign controllers.
 *
 * A packet holds the command, the reply flag and the command's data. cpower_frame() adds the
 * card's address, the checksum and one of three envelopes. */
#pragma once

#include "protocols/driver.h"
#include "protocols/wire.h"

enum cpower_framing { CPOWER_TCP, CPOWER_SERIAL, CPOWER_MAC };

enum {
    CPOWER_REQUEST = 0x68, /* also the type of an old card's replies; newer ones set bit 7 */
    CPOWER_CARD_TYPE = 0x32,
    CPOWER_ANY_CARD = 0xff,
    CPOWER_START = 0xa5,
    CPOWER_ESCAPE = 0xaa,
    CPOWER_END = 0xae,
    CPOWER_MAC_SIZE = 13, /* twelve hex digits and a NUL, on the wire too */
    CPOWER_LINE_BREAK = 0x0d,
    CPOWER_WINDOWS = 8,
    CPOWER_HOURS = 24,
    CPOWER_BRIGHTEST = 31,
    CPOWER_SAFE_FONTS = 0x1d,     /* 8, 16, 24 and 32 pixels, which even the smallest card has */
    CPOWER_LONGEST_STAY = 0xffff, /* for good, also on a card to which 0 is no time at all */
    CPOWER_RESTART_MS = 3000,
};

enum cpower_code {
    CPOWER_ECHO = 0x01,
    CPOWER_OPEN_FILE = 0x30,
    CPOWER_WRITE_FILE = 0x32,
    CPOWER_CLOSE_FILE = 0x33,
    CPOWER_POWER = 0x76,
    CPOWER_MESSAGE = 0x7b,
};

/* Subcommands of CPOWER_MESSAGE. */
enum {
    CPOWER_CREATE_WINDOWS = 0x01,
    CPOWER_RICH_TEXT = 0x02,
    CPOWER_IMAGE = 0x03,
    CPOWER_AREA_TEXT = 0x04,
    CPOWER_PURE_TEXT = 0x12
};

/* A piece of a message: command, flag, length (2), its number, the last number, data. */
enum { CPOWER_PIECE_NUMBER = 4, CPOWER_PIECE_DATA = 6 };

enum { CPOWER_INSTANT = 0x00, CPOWER_SCROLL_LEFT = 0x0b, CPOWER_SCROLL_RIGHT = 0x0c };
enum { CPOWER_FASTEST = 1 };
enum cpower_image_format { CPOWER_GIF = 1, CPOWER_GIF_FILE, CPOWER_PACKAGE, CPOWER_SIMPLE };

/* command.traits: how to take the first byte of a reply, where it is not 1 for success. */
enum { CPOWER_NO_RESULT = 1, CPOWER_NONZERO_RESULT };

/* param.style: a row's hook places this parameter, and cpower_put() leaves it out. */
enum { CPOWER_BY_HOOK = 1 };

/* packet.tag. Smaller ones are values for `then`. */
enum {
    CPOWER_TAG_FILE_SUM = 0x100, /* it ends in state->file_sum, as that stands when it is sent */
    CPOWER_TAG_PROBE,            /* any valid reply will do */
    CPOWER_TAG_PROBE_ELSEWHERE,  /* likewise, at the other of the addresses 255 and 1 */
};

enum cpower_skill {
    CPOWER_SKILL_PROBE,
    CPOWER_SKILL_TEXT,
    CPOWER_SKILL_BRIGHTNESS,
    CPOWER_SKILL_POWER,
};

/* Where brightness cannot be read back, what was last sent stands in for what is in flash. */
#define CPOWER_MEMO_BRIGHTNESS "brightness"

struct cpower_state {
    enum cpower_framing framing;
    uint8_t id_code[4];
    char mac[CPOWER_MAC_SIZE];
    uint8_t fonts;          /* a bit for each installed size; 0 if the configuration does not say */
    uint8_t reported_fonts; /* likewise, by the card */
    bool guesses_address;
    bool rich_text; /* the configuration says that it lacks CPOWER_PURE_TEXT */
    bool keep_clock;
    uint16_t file_sum;  /* of what the card has acknowledged of the open file */
    uint32_t file_size; /* announced by the last open that was queued */
    time_t clock_set;
};

/* driver.c */
extern const struct choice cpower_framings[];

/* commands.c */
extern const struct command_table cpower_tables[];
extern const struct choice cpower_sizes[], cpower_weekdays[];

/* encode.c */
uint16_t cpower_sum(const uint8_t *bytes, size_t size);
int cpower_address(const struct display *display, const struct packet *packet);
void cpower_frame(const struct display *display, const struct packet *packet, struct buf *out);
/* Appends one packet of any command but CPOWER_MESSAGE. */
struct packet *cpower_add(struct request *request, uint8_t code, const void *data, size_t size);
/* Appends a subcommand with its data, in as many pieces as it takes. */
bool cpower_add_message(struct request *request, const struct buf *message, struct fault *fault);
/* Appends the arguments as the row lays them out. */
bool cpower_put(struct buf *out, const struct display *display, const struct args *args,
                struct fault *fault);
/* Appends UTF-8 as CPOWER_RICH_TEXT has it. `look` is a colour code and a size code, a nibble each.
 */
void cpower_put_span(struct buf *out, const char *encoding, const char *text, size_t size,
                     uint8_t look);
command_encoder cpower_encode, cpower_encode_brightness, cpower_encode_time, cpower_encode_restart,
    cpower_encode_save, cpower_encode_rich_text, cpower_encode_image, cpower_encode_program,
    cpower_encode_variable;

/* files.c */
command_encoder cpower_encode_open, cpower_encode_write, cpower_encode_close, cpower_encode_upload;

/* decode.c */
enum verdict cpower_decode(struct display *display, struct reception *reception);
json_t *cpower_decode_time(struct display *display, const uint8_t *bytes, size_t size);
json_t *cpower_decode_version(struct display *display, const uint8_t *bytes, size_t size);
json_t *cpower_decode_sensors(struct display *display, const uint8_t *bytes, size_t size);

/* health.c */
extern const struct skill cpower_skills[];
request_builder cpower_probe, cpower_greet;

/* screen.c */
bool cpower_begin(struct request *request, const struct scene *scene, struct fault *fault);
bool cpower_draw(struct request *request, const struct widget *widget, const struct widget *old,
                 struct fault *fault);

/* levels.c */
bool cpower_set_brightness(struct request *request, int percent, struct fault *fault);
bool cpower_set_power(struct request *request, bool on, int level, struct fault *fault);

/* text.c */
void cpower_letter(const struct display *display, const struct widget *widget,
                   struct lettering *lettering);
/* An image gets no text, which blanks it. */
bool cpower_draw_text(struct request *request, const struct widget *widget,
                      const struct widget *old, struct fault *fault);

/* windows.c */
void cpower_arrange(const struct display *display, struct scene *scene);
/* The box of the widget's window. */
struct box cpower_window(const struct widget *widget);
void cpower_put_box(struct buf *out, struct box box);

/* gif.c */
/* The card's number for the nearest of its eight colours: bit 0 red, 1 green, 2 blue. */
uint8_t cpower_color_code(int32_t color);
/* Appends the bars and pictures in the widget's window as one GIF of that size. */
bool cpower_put_gif(struct buf *out, const struct widget *widget, struct fault *fault);
