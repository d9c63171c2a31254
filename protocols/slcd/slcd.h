/* Reach Technology SLCD+, SLCD6 and SLCD43: lines of text, each answered by a prompt.
 *
 * A prompt does not say what it answers, and it is unknown whether one follows a query's answer.
 * So whatever may print more than one prompt is followed by a fence: an `out` command that makes
 * the panel repeat a numbered token. Prompts before the token are dropped, and the one after it is
 * the fence's own. That puts both sides in step, however late anything comes. Whether `out` has a
 * prompt at all shows in each heartbeat, which has two tokens printed in a row. */
#pragma once

#include "protocols/driver.h"

#define SLCD_TOKEN "~sb"              /* and four hex digits */
#define SLCD_MARKER_VARIABLE "i19"    /* volatile, so a restart loses what greet() put there */
#define SLCD_OLD_MARKER_VARIABLE "p9" /* for firmware before 2.9.38 */
#define SLCD_FIRST_WITH_CRC "2.6.29"
#define SLCD_ALPHABET "ISO-8859-1" /* of the built-in fonts */

enum {
    SLCD_LINE_LIMIT = 127, /* both with the CR */
    SLCD_TEXT_LINE_LIMIT = 119,
    SLCD_TRANSFER_TIMEOUT_MS = 2000,
    SLCD_MARKER = 21314,
    SLCD_TRIAL_TOKEN = 0xffff, /* the first of a heartbeat's two */
    SLCD_XON = 0x11,
    SLCD_XOFF = 0x13,
};

enum { SLCD_SKILL_TEMPERATURE };
enum slcd_marker { MARKER_NONE, MARKER_INTEGER, MARKER_POINT };

/* The settings that the panel has once what was built so far has arrived. Zero is unknown. */
struct slcd_pen {
    bool plain;       /* the origin and the draw mode */
    bool aligned;     /* to the top left */
    bool utf8_chosen; /* as the encoding asks */
    int face;         /* 1 + its index */
    unsigned colors;  /* 1 + both, in 12 bits each */
};

struct slcd_state {
    bool crc;
    uint32_t macro_timeout_ms;

    /* Learnt from the panel. */
    int pixel_size; /* in bytes; 0 if unknown */
    uint8_t pixel_order;
    bool order_tested;
    uint8_t symbols_tested; /* of the large fonts, a bit for each */
    bool lacks_symbols;
    bool heard;     /* ever */
    bool binary;    /* notifications may be binary */
    bool echoes;    /* it has repeated a token, so nothing less passes a fence */
    bool quiet_out; /* no prompt follows what `out` prints */
    bool lacks_crc, doubles_backticks;
    enum slcd_marker marker; /* that was planted and read back */
    bool upright;            /* by its version */
    bool guesses_width, guesses_height, guesses_depth;
    uint32_t heartbeats; /* since the greeting */

    struct slcd_pen pen;
    bool shared;  /* macros or animations of the user's may change the settings at any time */
    bool stirred; /* it has sent a notification since its last prompt: a macro may be running */

    uint16_t fences;        /* made so far */
    bool ignores_lines;     /* the last run of empty lines got no prompt */
    uint32_t aborted_at_ms; /* into the present silence, or 0 */

    char fragment[64]; /* the start of a line that stalled */

    struct slcd_exchange {
        uint32_t echoed;    /* the tag of the fence that the next prompt belongs to, or 0 */
        bool pause_will_do; /* what has come so far ends the wait, if nothing follows */
        bool answered;      /* request->data is from this exchange */
        bool after_trial;   /* the last line was SLCD_TRIAL_TOKEN */
        bool surplus;       /* since the last fence, a prompt has answered nothing */
        bool marker_found, marker_lost;
        char complaint[96]; /* the last line that began with a colon */
    } exchange;
};

static inline struct slcd_state *slcd_state(const struct display *display)
{
    return display->state;
}

/* What was built may not all have arrived. */
static inline void slcd_doubt(struct slcd_state *state)
{
    state->pen = (struct slcd_pen){0};
    state->symbols_tested = 0;
}

/* What ends the wait for a packet: the low byte of its tag. A fence has its number above that. */
enum slcd_wait {
    WAIT_PROMPT,
    WAIT_ANSWER,     /* the row's reply, or a prompt and a pause; a fence follows */
    WAIT_ANY_PROMPT, /* even a refusal shows that the panel listens; a fence follows */
    WAIT_TRANSFER,   /* a prompt, for bytes that must never be sent twice */
    WAIT_FENCE,
};

static inline uint32_t slcd_fence_tag(uint16_t number)
{
    return (uint32_t)number << 8 | WAIT_FENCE;
}

/* A row's traits. */
enum {
    SHORT_LINE = 1 << 0, /* keeps to SLCD_TEXT_LINE_LIMIT */
    PORT = 1 << 1,       /* the first parameter takes the place of the N in the mnemonic */
    PRINTS = 1 << 2,     /* may print text of any shape, right up to its prompt */
    ECHO = 1 << 3,       /* prints its own argument */
    LISTING = 1 << 4,    /* is answered by any number of lines */
    LOOSE = 1 << 5,      /* its answer's layout is undocumented: take the numbers, skip the words */
    STRING = 1 << 6,     /* its answer can look like anything, even a notification */
    COUNTED = 1 << 7,    /* is answered by a count and that many bytes */
    YES_OR_NO = 1 << 8,  /* the prompt is the answer */
    HEARTBEAT = 1 << 9,  /* its decode hook sees every line up to the fence */
    RESTARTS = 1 << 10,
    RUNS_MACRO = 1 << 11,
    LINGERS = 1 << 12, /* sets up something that draws later, unseen */
    TALLY = 1 << 13,   /* a fence behind pipelined lines, whose prompts must have come out even */
};

/* A parameter's style: one form, and any flags. Without a form, numbers are decimal, colours are
 * RGB444 and text is quoted. */
enum {
    HEX = 1, /* of at least `size` digits */
    LOWER_HEX,
    SWITCH,  /* on or off */
    LETTERS, /* an enum whose numbers spell up to three characters */
    NAMED,   /* an enum that a reply gives by name */
    RGB565,
    WORD,     /* a name, without quotes */
    ARGUMENT, /* quoted only where it must be */
    ESCAPED,  /* for the commands whose escapes are documented */
    EXACT,    /* escaped, and control characters are kept */
    FORM = 0x0f,

    JOINED = 1 << 4,   /* no space parts it from the parameter before */
    AFTER = 1 << 5,    /* optional, and needs the parameter before */
    WITH = 1 << 6,     /* optional, and given exactly when the parameter before is */
    DURATION = 1 << 7, /* milliseconds for which the prompt may be held back */
};

extern const struct command slcd_drawing_commands[], slcd_bitmap_commands[], slcd_text_commands[],
    slcd_animation_commands[], slcd_touch_commands[], slcd_chart_commands[], slcd_gauge_commands[],
    slcd_macro_commands[], slcd_sound_commands[], slcd_port_commands[], slcd_system_commands[];

/* encode.c */
/* Appends the row's mnemonic and arguments. */
bool slcd_put_command(struct buf *line, const struct display *display,
                      const struct command *command, const struct args *args, struct fault *fault);
/* Appends one value, without a space in front. */
bool slcd_put_value(struct buf *line, const struct display *display, const struct param *param,
                    const struct value *value, struct fault *fault);
void slcd_put_escaped(struct buf *line, const struct display *display, uint8_t byte);
unsigned slcd_rgb444(int32_t color);
unsigned slcd_rgb565(int32_t color);

/* packets.c */
command_encoder slcd_encode, slcd_encode_abort;
request_builder slcd_fence;
void slcd_frame(const struct display *display, const struct packet *packet, struct buf *out);
/* Adds the line as the row's packet, and a fence if the row needs one. NULL if it is too long. */
struct packet *slcd_add_command(struct request *request, const struct command *command,
                                const struct buf *line, struct fault *fault);
/* Adds a line that is known to fit. */
struct packet *slcd_add_line(struct request *request, const char *format, ...) PRINTF(2);
/* Adds bytes, or just a step between packets, that wait for nothing. */
struct packet *slcd_add_unanswered(struct request *request, const char *bytes);
/* Lets other lines follow this one before its prompt, where that is safe. */
void slcd_pipeline(const struct display *display, struct packet *packet);
/* Adds what stops any macro; it earns one prompt or two. Returns the last packet. */
struct packet *slcd_add_abort(struct request *request);
struct packet *slcd_add_token(struct request *request, uint16_t number);
/* Lines before the token may still answer `command`, which may be NULL. */
struct packet *slcd_add_fence(struct request *request, const struct command *command);
/* Adds the bytes that the last packet announced. */
void slcd_add_transfer(struct request *request, const uint8_t *bytes, size_t size,
                       uint32_t timeout_ms);
/* The characters that a line may have, without its CR. */
size_t slcd_line_room(const struct display *display, size_t limit);

/* Adds a query that the panel may lack, with json_pack()'s arguments (taken over) or NULL. `then`
 * follows it, with no data if there was no answer. */
void slcd_ask(struct request *request, packet_continuation *then, const char *name,
              json_t *arguments);

/* probe.c and greet.c */
request_builder slcd_probe, slcd_greet;
/* For the end of a heartbeat. Asks again, ever more seldom, what the greeting had to guess. */
void slcd_review_guesses(struct request *request);

/* encode_irregular.c */
command_encoder slcd_encode_level, slcd_encode_colors, slcd_encode_button, slcd_encode_delimiter,
    slcd_encode_scroll, slcd_encode_rectangle, slcd_encode_get, slcd_encode_set, slcd_encode_nested,
    slcd_encode_yield;

/* encode_link.c */
command_encoder slcd_encode_picture, slcd_encode_download, slcd_encode_chart_values,
    slcd_encode_baud, slcd_encode_baud_try, slcd_encode_port_baud, slcd_encode_autoswitch,
    slcd_encode_notification_mode, slcd_encode_binary_read;

/* decode.c */
enum verdict slcd_decode(struct display *display, struct reception *reception);

/* notification.c */
bool slcd_is_notification(const char *line);
/* Emits the line as the notification that it is, or else as a "line" event. */
void slcd_emit_line(struct display *display, const char *line);
void slcd_emit_text(struct display *display, const char *text, size_t size);
/* The size of the binary notification that starts with this letter, or 0. */
size_t slcd_binary_size(uint8_t letter);
/* Returns false, and emits nothing, if no panel would send these bytes. */
bool slcd_emit_binary(struct display *display, const uint8_t *bytes);

/* reply.c: each returns a new object, or NULL if the line is no such reply. */
json_t *slcd_read_reply(struct display *display, const struct command *command, const char *line);
json_t *slcd_read_version(struct display *display, const uint8_t *line, size_t size);
json_t *slcd_read_touch_action(struct display *display, const uint8_t *line, size_t size);
json_t *slcd_read_aux_text(struct display *display, const uint8_t *line, size_t size);

/* screen.c */
bool slcd_check(const struct display *display, const struct scene *scene, struct fault *fault);
void slcd_letter(const struct display *display, const struct widget *widget,
                 struct lettering *lettering);
bool slcd_begin(struct request *request, const struct scene *scene, struct fault *fault);
bool slcd_draw(struct request *request, const struct widget *widget, const struct widget *old,
               struct fault *fault);
bool slcd_hits(const struct display *display, const struct widget *button, json_t *touch);
bool slcd_set_brightness(struct request *request, int level, struct fault *fault);
bool slcd_set_power(struct request *request, bool on, int level, struct fault *fault);
bool slcd_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault);
void slcd_fill(struct request *request, struct box box, int32_t color);
void slcd_set_colors(struct request *request, int32_t ink, int32_t paper);

/* Adds a line that only draws or sets, and is pipelined. */
#define slcd_add_stroke(request, ...)                                                              \
    slcd_pipeline((request)->display, slcd_add_line(request, __VA_ARGS__))

/* picture.c */
/* Fails if the firmware is known to take none. */
bool slcd_check_picture(const struct display *display, struct fault *fault);
bool slcd_draw_picture(struct request *request, struct box box, const struct picture *picture,
                       struct fault *fault);

/* screen_text.c */
enum { SLCD_SMALLEST_WIDTH = 6, SLCD_SMALLEST_HEIGHT = 8 }; /* of a character */
void slcd_offer_fonts(const struct display *display, struct lettering *lettering);
/* The colours must be resolved. `old` is NULL if the box is blank in the widget's background. */
void slcd_draw_text(struct request *request, const struct widget *widget, const struct widget *old);
bool slcd_uses_utf8(const struct display *display);
