/* Matrix Orbital GTT. A command is FE, an opcode and big-endian parameters, with no length or
 * checksum; a message from the panel is FC, an id, a 16-bit length and a payload. */
#pragma once

#include "protocols/driver.h"

enum { GTT_COMMAND = 0xfe, GTT_MESSAGE = 0xfc, GTT_OBJECTS = 0xfa, GTT_ECHO = 0xff };

/* A script, such as a change of screen, may keep the panel from any command for this long. */
enum { GTT_SCRIPT_MS = 1000 };

/* What the driver keeps for itself on the panel. */
enum {
    GTT_MARKER_AT = 508,  /* the last bytes of the scratchpad */
    GTT_FIRST_SLOT = 128, /* labels, bitmaps and touch regions from here up */
    GTT_FONT_SLOT = 255,
};

/* No command that we send has a longer counted part, so this many zeros finish any of them. */
enum { GTT_LONGEST_RUN = 512, GTT_PADDING = GTT_LONGEST_RUN + 8 };

/* A row's code is its opcode, or GTT_OBJECTS and a 16-bit id. These are its traits. */
enum {
    GTT_STATUS = 1 << 0,      /* the reply starts with a status code */
    GTT_CALIBRATION = 1 << 1, /* or a calibration's verdict */
    GTT_MAY_REPLY = 1 << 2,   /* only some firmware sends a status code */
    GTT_LASTS = 1 << 3,       /* the last parameter is how many milliseconds it takes */
    GTT_FENCED = 1 << 4,      /* all that went before must have been answered first */
};

#define SINCE(minor) ((minor) << 8) /* it came with firmware 2.minor */
#define GTT_FIRMWARE(major, minor) ((major) << 8 | (minor))

/* A packet's tag is 0, the number of its fence, or one of these. */
enum {
    GTT_TAG_ATTEMPT = 1 << 20, /* a refusal is acknowledged, with no data */
    GTT_TAG_MEASURE,           /* ends a run of GTT_MEASURES_AT_ONCE queries */
};
#define GTT_FENCE_PREFIX "sb"
enum { GTT_FENCES = 1 << 15 }; /* of each kind: a command's are odd, and serial ones even */

enum { GTT_GLYPHS = '~' - ' ' + 1, GTT_MEASURED_POINTS = 100 };
enum { GTT_MEASURES_AT_ONCE = (GTT_GLYPHS + 1) / 2 }; /* few enough to need no fence between them */

/* The font of pages and messages. Lengths are pixels, at GTT_MEASURED_POINTS if it is scalable. */
struct gtt_font {
    bool scalable; /* the `font` option's file is loaded */
    uint16_t height, advance[GTT_GLYPHS];
};

struct gtt_state {
    char font_file[128];
    struct gtt_font font;
    uint8_t users_font; /* current before greet() measured ours */

    uint16_t firmware; /* 0 if unknown */
    bool has_objects;  /* it has sent an object's event, whatever its version says */
    bool greeted;      /* ever */
    bool marked;       /* the marker was planted and read back */
    bool witnessed;    /* the text insertion point was moved off its `home` */
    int64_t home;

    uint32_t fences, serial_sent, serial_seen;
    unsigned unanswered_probes;
    bool garbled;              /* the panel may have taken some bytes for what they were not */
    uint8_t status_id, status; /* the latest GTT_MAY_REPLY reply; id 0 if there is none */

    /* Changed properties whose values are still to be read, the oldest first. */
    struct gtt_change {
        uint16_t object, property;
    } changes[16];
    uint8_t change_count;
    bool reading_change;
};

static inline struct gtt_state *gtt_state(const struct display *display)
{
    return display->state;
}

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
#define REPORTS_SINCE(minor) .traits = GTT_STATUS | SINCE(minor), .reply = gtt_status_reply
#define REGION INT("index", 0, 254, .size = 1)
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
    gtt_touch[], gtt_output[], gtt_scripts[], gtt_objects[], gtt_files[], gtt_later[];

/* encode.c */
command_encoder gtt_encode, gtt_encode_scratchpad, gtt_encode_baud, gtt_encode_flow,
    gtt_encode_i2c_address, gtt_encode_unanswered, gtt_encode_reset, gtt_encode_label,
    gtt_encode_utf8, gtt_encode_utf16;
enum gtt_format { GTT_ASCII, GTT_UTF16, GTT_UTF8 };
/* Adds an optional packet if the `font` option is set. */
request_builder gtt_load_font;
/* Appends a newly numbered Echo. A serial one must be sent at once, so that its loss shows. */
struct packet *gtt_add_fence(struct request *request);
struct packet *gtt_add_serial_fence(struct request *request);
/* Appends one command whose reply, if it has any, nobody waits for. */
void gtt_add_stream(struct request *request, const void *bytes, size_t size);
void gtt_put_opcode(struct buf *out, uint32_t code);
/* Appends the row's packet, and a fence if it needs one. Returns the last. */
struct packet *gtt_add_command(struct request *request, const struct command *command,
                               const struct buf *out, uint32_t busy_ms);
/* Makes the last packet optional. Returns true. */
bool gtt_optionally(struct request *request, packet_continuation *then);
/* Whether the firmware is known to be older than 2.minor. */
bool gtt_is_older(const struct display *display, int minor);
bool gtt_require_firmware(struct request *request, const struct command *command,
                          struct fault *fault);

/* probe.c */
request_builder gtt_probe, gtt_plant_marker;
bool gtt_plant_witness(struct request *request, bool wanted, struct fault *fault);

/* properties.c */
enum gtt_type { GTT_S16, GTT_U8, GTT_U16, GTT_TEXT, GTT_FLOAT, GTT_TYPE_COUNT };
enum { GTT_TEXT_UTF16, GTT_TEXT_ASCII, GTT_TEXT_UTF8 }; /* not as in a label */
extern const struct choice gtt_types[];

struct gtt_property {
    const char *name;
    uint16_t id;
    uint8_t type;
};

/* NULL if it has no name of its own. */
const struct gtt_property *gtt_property_of(uint16_t id);
struct packet *gtt_add_read(struct request *request, uint16_t object, uint16_t property,
                            enum gtt_type type);
command_encoder gtt_encode_set_property, gtt_encode_get_property, gtt_encode_append_text;

/* events.c */
/* Emits the message's events, if it has any. */
void gtt_emit(struct display *display, uint8_t id, const uint8_t *payload, size_t size);
request_builder gtt_poll;

/* decode.c */
extern const struct param gtt_status_reply[];
/* Whether the row's reply has no fixed length. */
bool gtt_reply_varies(const struct command *row);
enum verdict gtt_decode(struct display *display, struct reception *reception);
/* A number of the last reply; and two of 16 bits as one, to compare. */
int gtt_answered(const struct request *request, const char *name);
int64_t gtt_answered_pair(const struct request *request, const char *high, const char *low);
json_t *gtt_decode_bargraphs(struct display *display, const uint8_t *bytes, size_t size);
json_t *gtt_decode_traces(struct display *display, const uint8_t *bytes, size_t size);

/* font.c */
/* Loads the configured font, if there is one, and measures the font that pages will use. */
request_builder gtt_prepare_font;
/* A font's id is its points, 0 for the built-in one, and negative for digits. */
void gtt_offer_fonts(const struct display *display, const struct widget *widget,
                     struct lettering *lettering);
void gtt_select_font(struct request *request, uint8_t slot);

/* digits.c */
void gtt_offer_digits(struct lettering *lettering, int height, int built_in_height);
int gtt_digits_width(const struct font *font, const char *text, size_t size);
/* `shown` is what the room has in the same colours, or has no lines. */
void gtt_draw_digits(struct request *request, const struct fit *fit, const struct fit *shown,
                     enum align align, int32_t ink, int32_t paper);

/* picture.c */
void gtt_draw_picture(struct request *request, struct box box, const struct picture *picture);

/* screen.c */
enum { GTT_COLOR_SIZE = 5, GTT_FILL_SIZE = 10 };
/* Each appends one command. */
void gtt_put_color(struct buf *out, int32_t color);
void gtt_put_fill(struct buf *out, struct box box);
/* Adds a colour and the fills behind it, if there are any. */
void gtt_add_fills(struct request *request, const struct buf *commands);
void gtt_fill(struct request *request, int32_t color, const struct box *boxes, size_t count);
/* Whether what `old` left on the screen and in the panel's slots can be built on. */
bool gtt_can_build_on(const struct widget *old, const struct widget *widget);
bool gtt_check(const struct display *display, const struct scene *scene, struct fault *fault);
void gtt_letter(const struct display *display, const struct widget *widget,
                struct lettering *lettering);
bool gtt_begin(struct request *request, const struct scene *scene, struct fault *fault);
bool gtt_draw(struct request *request, const struct widget *widget, const struct widget *old,
              struct fault *fault);
bool gtt_hits(const struct display *display, const struct widget *button, json_t *touch);
bool gtt_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault);

#define BOX_FORMAT "s:i, s:i, s:i, s:i"
#define BOX_MEMBERS(box) "x", (box).x, "y", (box).y, "width", (box).width, "height", (box).height

/* screen_text.c */
bool gtt_draw_text(struct request *request, const struct widget *widget, const struct widget *old,
                   struct fault *fault);

/* backlight.c */
bool gtt_set_brightness(struct request *request, int level, struct fault *fault);
bool gtt_set_power(struct request *request, bool on, int level, struct fault *fault);
