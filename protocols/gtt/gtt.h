/* Matrix Orbital GTT. A command is FE, an opcode and big-endian parameters, with no length or
 * checksum; a message from the panel is FC, an id, a 16-bit length and a payload. */
#pragma once

#include "protocols/driver.h"

enum { GTT_COMMAND = 0xfe, GTT_MESSAGE = 0xfc, GTT_ECHO = 0xff };

/* What the driver keeps for itself on the panel. */
enum {
    GTT_MARKER_AT = 508,  /* the last bytes of the scratchpad */
    GTT_FIRST_SLOT = 128, /* labels, bitmaps and touch regions from here up */
    GTT_FONT_SLOT = 255,
};

/* No command that we send has a longer counted part, so this many zeros finish any of them. */
enum { GTT_LONGEST_RUN = 512, GTT_PADDING = GTT_LONGEST_RUN + 8 };

/* A row's traits. */
enum {
    GTT_STATUS = 1 << 0,      /* the reply is a status code */
    GTT_CALIBRATION = 1 << 1, /* or a calibration's verdict */
    GTT_MAY_REPLY = 1 << 2,   /* only some firmware sends a status code */
    GTT_LASTS = 1 << 3,       /* the last parameter is how many milliseconds it takes */
    GTT_FENCED = 1 << 4,      /* all that went before must have been answered first */
};

/* A packet's tag is 0, the number of its fence, or this: one reply for each glyph and one more. */
#define GTT_TAG_MEASURE UINT32_MAX
#define GTT_FENCE_PREFIX "sb"

enum { GTT_GLYPHS = '~' - ' ' + 1, GTT_MEASURED_POINTS = 100 };

/* The font of pages and messages. Lengths are pixels, at GTT_MEASURED_POINTS if it is scalable. */
struct gtt_font {
    bool scalable; /* the `font` option's file is loaded */
    uint16_t height, advance[GTT_GLYPHS];
};

struct gtt_state {
    char font_file[128];
    struct gtt_font font;
    uint8_t users_font; /* current before greet() measured ours */

    uint32_t last_fence;
    uint32_t open_fence;    /* the daemon's latest fence, until its echo is seen */
    uint32_t overdue_fence; /* the one that was open when the latest probe was made */
    bool probing;           /* the latest probe has had no answer */
    bool garbled;           /* the panel may have taken some bytes for what they were not */
    bool marked;
    uint8_t status_id, status; /* the latest GTT_MAY_REPLY reply; id 0 if there is none */
};

/* Shorthands for the tables. */
// clang-format off
#define ROW(key, id, opcode, text, ...) \
    {.name = (id), .ref = (key), .code = (opcode), .summary = (text), __VA_ARGS__}
#define TAKES(...) .params = PARAMS(__VA_ARGS__)
#define SETS(...) .flags = CMD_REPEATABLE, TAKES(__VA_ARGS__)
#define GETS(...) .flags = CMD_QUERY, .reply = PARAMS(__VA_ARGS__)
#define AGAIN .flags = CMD_REPEATABLE
#define CLEARS .flags = (CMD_REPEATABLE | CMD_CLEARS)
#define LOADS .traits = GTT_STATUS, .reply = gtt_status_reply, .busy_ms = 5000
#define REPORTS .traits = GTT_STATUS, .reply = gtt_status_reply
#define INDEX U8("index")
#define POINT S16("x"), S16("y")
#define AREA POINT, U16("width"), U16("height")
#define SIGNED_AREA POINT, S16("width"), S16("height")
#define FLAG(id, ...) BOOL(id, .size = 1, __VA_ARGS__)
#define PICK(id, names, ...) ENUM(id, (names), .size = 1, __VA_ARGS__)
#define FILE_NAME TEXT("file_name", .min = 1, .max = 255, .help = "On the card, with backslashes")
// clang-format on

extern const struct command gtt_basic[], gtt_communication[], gtt_module[], gtt_drawing[],
    gtt_buffers[], gtt_text[], gtt_bitmaps[], gtt_animations[], gtt_graphs[], gtt_keypad[],
    gtt_touch[], gtt_output[], gtt_scripts[];

/* encode.c */
command_encoder gtt_encode, gtt_encode_scratchpad, gtt_encode_baud, gtt_encode_flow,
    gtt_encode_i2c_address, gtt_encode_unanswered, gtt_encode_reset, gtt_encode_label,
    gtt_encode_utf8, gtt_encode_utf16;
enum gtt_format { GTT_ASCII, GTT_UTF16, GTT_UTF8 };
/* Adds an optional packet if the `font` option is set. */
request_builder gtt_load_font;
/* Appends a newly numbered Echo, after `padding` zeros. */
struct packet *gtt_add_fence(struct request *request, size_t padding);
/* Appends whole commands whose replies, if they have any, nobody waits for. */
void gtt_add_stream(struct request *request, const void *bytes, size_t size);

/* decode.c */
extern const struct param gtt_status_reply[];
/* Whether the row's reply has no fixed length. */
bool gtt_reply_varies(const struct command *row);
enum verdict gtt_decode(struct display *display, struct reception *reception);
json_t *gtt_decode_bargraphs(struct display *display, const uint8_t *bytes, size_t size);
json_t *gtt_decode_traces(struct display *display, const uint8_t *bytes, size_t size);

/* font.c */
/* Loads the configured font, if there is one, and measures the font that pages will use. */
request_builder gtt_prepare_font;
/* A font's id is its points, or 0 for the built-in one. */
void gtt_offer_fonts(const struct display *display, const struct widget *widget,
                     struct lettering *lettering);
void gtt_select_font(struct request *request, uint8_t slot);

/* picture.c */
void gtt_draw_picture(struct request *request, struct box box, const struct picture *picture);

/* screen.c */
/* Each appends one command. */
void gtt_put_color(struct buf *out, int32_t color);
void gtt_put_fill(struct buf *out, struct box box);
bool gtt_check(const struct display *display, const struct scene *scene, struct fault *fault);
void gtt_letter(const struct display *display, const struct widget *widget,
                struct lettering *lettering);
bool gtt_begin(struct request *request, const struct scene *scene, struct fault *fault);
bool gtt_draw(struct request *request, const struct widget *widget, const struct widget *old,
              struct fault *fault);
bool gtt_hits(const struct display *display, const struct widget *button, json_t *touch);
bool gtt_set_brightness(struct request *request, int level, struct fault *fault);
bool gtt_set_power(struct request *request, bool on, int level, struct fault *fault);
bool gtt_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault);
