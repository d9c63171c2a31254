/* Z-World's OP7100 Graphics Engine. A packet here is CMD, FXN, SEQ and data; frame() adds the start
 * byte, the length and the CRC. A row's parameters are laid out from FXN onwards. */
#pragma once

#include "protocols/driver.h"

enum { SOH = 0x01, FXN_ACK = 0x06, FXN_NAK = 0x15 };
enum { AT_CMD, AT_FXN, AT_SEQ, AT_DATA };
enum { DATA_LIMIT = 248, CRC_SIZE = 2, CELLS_ACROSS = 8 };

/* The commands that the driver knows by number. */
enum op7100_code {
    CODE_INIT = 10,
    CODE_SEND_STATUS = 12,
    CODE_SEND_LAST_PUSH = 13,
    CODE_SEND_STRING = 14,
    CODE_SEND_LONG_INTEGER = 15,
    CODE_SEND_FLOAT = 16,
    CODE_BIT_MAP = 21,
    CODE_SUPER_RESET = 26,
    CODE_START_MACRO = 30,
    CODE_END_MACRO = 31,
    CODE_DEFINE_BUTTON = 75,
    CODE_DELETE_BUTTON = 76,
    CODE_LINK_CELL = 80,
    CODE_LINK_BUTTON = 81,
    CODE_KEYBOARD = 89,
    CODE_DELETE_MACRO = 102,
};

enum { LOAD_DELETE, LOAD_START, LOAD_CONTINUE }; /* FXN, for bitmaps and fonts */
enum entry_type { ENTRY_STRING, ENTRY_LONG_INTEGER, ENTRY_FLOAT };
enum { KEYBOARD_PASSWORD_SHIFT = 2, KEYBOARD_TYPE_SHIFT = 3 };

/* What the driver keeps for itself. A page's button is PAGE_BUTTONS plus its first cell. */
enum { PAGE_BUTTONS = 32600, ABSENT_BUTTON = 32724, MARKER_BUTTON = 32725 };
enum { FIRST_PICTURE = 219, PICTURE_SLOTS = 32 };

/* The keys of display->memo: what outlives the daemon on the panel. */
#define MEMO_RECORDING "recording"       /* the id of the macro that is open */
#define MEMO_ENTRY_TYPE "entry_type"     /* of the last keyboard */
#define MEMO_PASSWORD "password"         /* a password keyboard was used since the last restart */
#define MEMO_BUTTONS "buttons"           /* a bit for each page button that was ever defined */
#define MEMO_NEXT_PICTURE "next_picture" /* the slot to overwrite next */

/* In the order of their status bits; the pushes' numbers are also SendLastPush's FXN. */
enum input { INPUT_ENTRY, INPUT_CELL, INPUT_BUTTON, INPUT_KINDS };
enum { STATUS_INPUTS = (1 << INPUT_KINDS) - 1, STATUS_ERROR = 0x80 };
enum { PUSHES = 1 << INPUT_CELL | 1 << INPUT_BUTTON };

/* Packets to which a refusal is an answer. */
enum op7100_tag {
    TAG_PLANT = 1,     /* greet() tries the marker */
    TAG_MARKER,        /* probe() looks for it */
    TAG_RECORDING,     /* probe() asks whether a macro is open */
    TAG_KNOWN_PICTURE, /* shows a picture that should be in flash */
    TAG_POWER,         /* sets the backlight for the "power" field */
};

enum marker { MARKER_NONE, MARKER_PLANTED, MARKER_AFTER_MACRO };

struct op7100 {
    uint16_t crc_start;
    enum marker marker;
    int opening_macro;               /* whose StartMacro has been sent, and has not been answered */
    unsigned waiting;                /* a bit for each kind of input that the panel has flagged */
    unsigned suspected;              /* likewise, for pushes whose flag may have been lost */
    uint16_t unfetched[INPUT_KINDS]; /* the last push, if it came unsolicited */
    bool power, power_due;           /* due until the panel has taken it, which a macro can delay */
    /* The last input of each kind, while it may yet arrive a second time by the other way. */
    struct sighting {
        int id;
        bool fetched;
    } seen[INPUT_KINDS];
    /* A panel may acknowledge a command as it queues it, and flag its failure in a later reply. */
    struct queued {
        uint8_t tag, index;
        bool optional;
    } last_queued, failed;
    bool error_unread;
    struct pen {
        bool sets; /* the brush */
        int font;  /* 0 if it, or the direction, is unknown */
    } pen;
    bool runs_macros;                /* which change the pen without our knowing */
    uint64_t buttons;                /* a bit for each page button that may be defined */
    uint64_t loading[PICTURE_SLOTS]; /* the hash of the picture on its way to each slot */
};

/* From the panel. */
struct op7100_message {
    uint8_t code, fxn, status;
    const uint8_t *data;
    size_t size;
};

enum op7100_trait { TRAIT_FILLED = 1 }; /* FXN is 0xff for true */

// clang-format off
#define CODE(number) .ref = #number, .code = (number)
#define FXN(number) CONST(1, number)
#define NO_FXN_SEQ CONST(2, 0)
#define WORD(id, low, high, ...) INT(id, low, high, .size = 2, __VA_ARGS__)
#define BYTE(id, low, high, ...) INT(id, low, high, .size = 1, __VA_ARGS__)
#define BIT_MAP_INDEX BYTE("index", 1, 250)
// clang-format on

extern const struct command op7100_control_commands[], op7100_macro_commands[],
    op7100_button_commands[], op7100_keyboard_commands[], op7100_graphics_commands[],
    op7100_text_commands[], op7100_panel_commands[];

/* encode.c */
command_encoder op7100_encode, op7100_encode_restart, op7100_encode_bit_map, op7100_encode_font,
    op7100_encode_scroll, op7100_encode_button, op7100_encode_float, op7100_encode_char,
    op7100_encode_tod, op7100_encode_keyboard, op7100_encode_enable_area;
void op7100_frame(const struct display *display, const struct packet *packet, struct buf *out);
/* Adds the row `name` with one argument, to delete what may not be there. */
bool op7100_delete(struct request *request, const char *name, const char *key, int number,
                   struct fault *fault);

/* decode.c */
enum verdict op7100_decode(struct display *display, struct reception *reception);
json_t *op7100_decode_string(struct display *display, const uint8_t *bytes, size_t size);
json_t *op7100_decode_float(struct display *display, const uint8_t *bytes, size_t size);
json_t *op7100_decode_tod(struct display *display, const uint8_t *bytes, size_t size);

/* inputs.c */
void op7100_take_unsolicited(struct display *display, struct op7100_message message);
/* Follows the drawing of a page's widget. A push from before that must not wait for the next poll,
 * where it would pass for a push on what is there now. */
packet_continuation op7100_fetch_early_push;
void op7100_take_fetched(struct display *display, const struct packet *packet,
                         struct op7100_message reply, json_t *data);
void op7100_suspect_pushes(struct display *display, const struct packet *refused,
                           struct op7100_message reply, bool will_pass);
void op7100_forget_sightings(struct op7100 *panel, unsigned kept);

/* driver.c */
/* 0 if the memo has no such number, or one beyond any macro's: it comes from a file. */
int op7100_recall(const struct display *display, const char *key);
/* Notes that a password may be on the wire from now on, or no longer. */
void op7100_set_secret(struct display *display, bool secret);

/* screen.c */
bool op7100_check(const struct display *display, const struct scene *scene, struct fault *fault);
void op7100_letter(const struct display *display, const struct widget *widget,
                   struct lettering *lettering);
bool op7100_begin(struct request *request, const struct scene *scene, struct fault *fault);
bool op7100_draw(struct request *request, const struct widget *widget, const struct widget *old,
                 struct fault *fault);
bool op7100_hits(const struct display *display, const struct widget *button, json_t *touch);
bool op7100_set_power(struct request *request, bool on, int level, struct fault *fault);
bool op7100_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault);

/* buttons.c: the page's own, each known by its first cell. */
/* Deletes those of earlier pages, but for the mask `kept`. */
bool op7100_delete_old_buttons(struct request *request, uint64_t kept, struct fault *fault);
/* 0 if it is no page button. */
uint64_t op7100_button_bit(int button);
void op7100_note_button(struct display *display, int button, bool defined);

/* pen.c */
/* Chooses the brush `set` and a rightward font, or with 0 any, unless the panel has them. */
bool op7100_use_pen(struct request *request, int font, struct fault *fault);
/* Fills with black or white, exactly. */
bool op7100_fill(struct request *request, struct box box, bool black, struct fault *fault);
/* A rectangle or blank_region with these inclusive limits. */
bool op7100_add_region(struct request *request, const char *name, const char *flag, bool on,
                       struct box box, struct fault *fault);
void op7100_forget_pen(struct display *display);

/* pictures.c */
bool op7100_put_picture(struct request *request, const struct picture *picture, int x, int y,
                        struct fault *fault);
/* The bitmap with this index no longer holds a picture of ours. */
void op7100_forget_picture(struct display *display, int index);
