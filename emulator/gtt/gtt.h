/* The firmware of a Matrix Orbital GTT: what its parts share. */
#pragma once

#include "emulator/model.h"

enum {
    GTT_SLOTS = 256, /* of each kind of buffer */
    GTT_SCRATCHPAD_SIZE = 512,
    GTT_KEYS = 25,
    GTT_KEY_BUFFER = 20,
    GTT_STRING_LIMIT = 4096,
};

enum gtt_status {
    GTT_FILE_NOT_FOUND = 0,
    GTT_BAD_BITMAP_FILE = 1,
    GTT_BAD_BITMAP_INDEX = 4,
    GTT_BAD_BAR_INDEX = 5,
    GTT_BAD_ANIMATION_FILE = 7,
    GTT_BAD_FONT_INDEX = 8,
    GTT_BAD_PARAMETERS = 9,
    GTT_BAD_REGION_FILE = 11,
    GTT_BAD_FILE = 14,
    GTT_BAD_TRACE_INDEX = 15,
    GTT_BAD_REGION = 16,
    GTT_BAD_LABEL_INDEX = 17,
    GTT_NO_OBJECT = 128,
    GTT_NO_PROPERTY = 129,
    GTT_WRONG_TYPE = 130,
    GTT_WRONG_KIND = 131,
    GTT_BAD_INDEX = 132,
    GTT_SUCCESS = 254,
    GTT_FAILURE = 255,
};

/* Volatile numbers. Those that one command sets or reads together are neighbours. */
enum gtt_setting {
    GTT_CHANNEL,
    GTT_BAUD,
    GTT_FLOW_CONTROL,
    GTT_I2C_ADDRESS,
    GTT_BACKGROUND,
    GTT_COLOR,
    GTT_MANUAL_UPDATE,
    GTT_FONT,
    GTT_WINDOWS_NEWLINES,
    GTT_WINDOW_X,
    GTT_WINDOW_Y,
    GTT_WINDOW_WIDTH,
    GTT_WINDOW_HEIGHT,
    GTT_CURSOR_X,
    GTT_CURSOR_Y,
    GTT_AUTO_TRANSMIT,
    GTT_DEBOUNCE,
    GTT_TYPEMATIC_INTERVAL,
    GTT_TYPEMATIC_DELAY,
    GTT_REPEAT_MODE,
    GTT_TOUCH_STYLE,
    GTT_DRAG_THRESHOLD,
    GTT_OUT_OF_REGION,
    GTT_FEEDBACK,
    GTT_FEEDBACK_DOWN,
    GTT_FEEDBACK_UP,
    GTT_BELL_FREQUENCY,
    GTT_BELL_DURATION,
    GTT_BEEP_FREQUENCY, /* of the latest beep */
    GTT_BEEP_DURATION,
    GTT_VIBRATIONS,
    GTT_ORIENTATION,
    GTT_LED, /* the latest that was set */
    GTT_LED_COLOR,
    GTT_KEYPAD_LIGHT,
    GTT_SETTINGS,
};

enum { GTT_CHANNEL_SERIAL = 1, GTT_CHANNEL_CURRENT = 255 };

enum gtt_file_kind {
    GTT_FILE_FONT,
    GTT_FILE_BITMAP,
    GTT_FILE_SLICE,
    GTT_FILE_ANIMATION,
    GTT_FILE_REGIONS,
    GTT_FILE_SCRIPT,
};

struct gtt;

struct gtt_file {
    const char *path;
    enum gtt_file_kind kind;
    int width, height, color; /* pictures */
    bool bold, monospaced;    /* fonts */
    const char *bytes;        /* scripts and region files */
    size_t size;
    void (*builds)(struct gtt *gtt); /* stands in for the bytes of a project's script */
};

struct gtt_font {
    bool loaded, monochrome, on_baseline, small;
    const struct gtt_file *file; /* NULL for the built-in font */
    int points, color;
};

/* What lay under a label or a trace when it was made. */
struct gtt_backdrop {
    struct canvas *pixels; /* NULL if none of it is on the screen */
    struct box area;
};

struct gtt_label {
    struct box box;
    int rotation, vertical, horizontal, background;
    struct gtt_font font;
    struct gtt_backdrop backdrop;
    char *text; /* NULL while the slot is free */
};

struct gtt_bitmap {
    struct canvas *pixels; /* NULL while the slot is free */
    int transparent;
};

struct gtt_animation {
    const struct gtt_file *file; /* NULL while the slot is free */
    int x, y, frame;
    bool playing;
};

struct gtt_bar {
    enum { GTT_BAR_UNUSED, GTT_BAR_PLAIN, GTT_BAR_SLICED } type;
    struct box box;
    int min, max, value, direction;
    int front, back; /* colours, or 9-slice indexes */
};

struct gtt_scripts {
    const struct gtt_file *up, *down;
};

struct gtt_region {
    bool defined, active;
    struct box box;
    int up, down; /* bitmap indexes */
    struct gtt_scripts scripts;
    enum { GTT_PLAIN, GTT_TOGGLE, GTT_SLIDER } kind;
    int value;
    struct {
        int from, to, knob_width, knob_height, track, fill, knob; /* the last three are 9-slices */
        bool level;
    } slider;
};

/* Everything that a restart loses. */
struct gtt_ram {
    int settings[GTT_SETTINGS];
    uint8_t scratchpad[GTT_SCRATCHPAD_SIZE];
    bool outputs[GTT_SLOTS];
    bool mass_storage, chatter_due;
    int script_depth;
    uint8_t unsent[GTT_STRING_LIMIT]; /* waits for a handshake that never comes */
    size_t unsent_size;

    struct canvas *hidden; /* the frame being drawn while updates are manual */
    int line_x, line_y;
    struct gtt_font fonts[GTT_SLOTS];
    struct gtt_label labels[GTT_SLOTS];
    struct gtt_bitmap bitmaps[GTT_SLOTS];
    const struct gtt_file *slices[GTT_SLOTS], *films[GTT_SLOTS];
    struct gtt_animation animations[GTT_SLOTS];
    struct gtt_bar bars[GTT_SLOTS];
    struct gtt_trace *traces[GTT_SLOTS];

    struct gtt_region regions[GTT_SLOTS];
    int touched_region, touch_x, touch_y;
    uint8_t key_codes[GTT_KEYS], key_events[GTT_KEY_BUFFER][2];
    struct gtt_scripts key_scripts[GTT_KEYS];
    int key_event_count, held_code;

    struct gtt_object *objects; /* the topmost first */
    int touched_object;
};

struct gtt_module {
    const char *name;
    int type, width, height;
};

enum { GTT_VOLATILE, GTT_KEPT, GTT_FORGETFUL };
enum { GTT_CLIP, GTT_SPILL, GTT_BLANK };

struct gtt_options {
    const char *model, *font;
    int revision, optional_replies, length_in_bytes, chatter, truncated_frame;
    int calibrate_ms, channel, repeat_mode, brightness, project, screen_ms, three_wire;
    int small_font, scratchpad, utf16_high_first, print_zeros, tall_labels, calibrated;
};

struct gtt {
    struct gtt_options options;
    struct display *display;
    const struct gtt_module *module;
    int first_baud;
    uint8_t customer_data[UINT8_MAX];
    size_t customer_size;
    struct gtt_stored *stored; /* what the host wrote to the card */
    bool resetting, was_reset;
    unsigned received[GTT_SLOTS]; /* by opcode */
    struct gtt_ram ram;
};

/* A command as received. Its pointers are into the input. */
struct gtt_call {
    const struct gtt_command *command;
    int arg[16]; /* the numbers, in order */
    const char *text[2];
    const uint8_t *data;
    size_t size;
    struct gtt_encoded {
        int encoding;
        const uint8_t *bytes;
        size_t size;
    } encoded[2];
};

enum { GTT_LATER = 1 << 16 };

/* A layout has a letter for each parameter:
 *   b  byte             1-9  byte up to that value   c  colour, as one number
 *   u  short            s    signed short            i  integer
 *   z  string           B    byte count, then bytes  U  short count, then bytes
 *   W  short count, then 16-bit characters           V  byte count, then signed shorts
 *   G  like V, or like B with `length_in_bytes`      L  W if the number before is 1, else z
 *   T  encoding, then like U                         N  tag, then the number that it names */
struct gtt_command {
    int opcode; /* or GTT_LATER plus the id that follows opcode 250 */
    const char *layout;
    void (*run)(struct gtt *gtt, const struct gtt_call *call); /* NULL ends a table */
    enum gtt_setting setting; /* the first one, for gtt_set() and gtt_get() */
    int since;                /* the minor revision that added it */
    const char *reply;        /* the types of the answer, where one handler serves several rows */
};

extern const struct gtt_command gtt_system_commands[], gtt_drawing_commands[],
    gtt_buffer_commands[], gtt_text_commands[], gtt_graph_commands[], gtt_touch_commands[],
    gtt_keypad_commands[], gtt_label_commands[], gtt_control_commands[], gtt_object_commands[],
    gtt_file_commands[];

/* wire.c */
size_t gtt_execute(struct gtt *gtt, const uint8_t *bytes, size_t size); /* returns the bytes used */
void gtt_transmit(struct gtt *gtt, const void *bytes, size_t size); /* with what was held back */
void gtt_send(struct gtt *gtt, int id, const void *payload, size_t size);
void gtt_send_event(struct gtt *gtt, int id, const void *payload, size_t size);
void gtt_reply(struct gtt *gtt, const struct gtt_call *call, const char *layout, const int *values);
void gtt_reply_byte(struct gtt *gtt, const struct gtt_call *call, int value);
/* Counts a failure as a rejection, and answers with the status. */
void gtt_reply_status(struct gtt *gtt, const struct gtt_call *call, enum gtt_status status);
/* Answers with success, then perhaps encoding 0, a short count and the bytes. */
void gtt_reply_bytes(struct gtt *gtt, const struct gtt_call *call, bool with_encoding,
                     const void *bytes, size_t size);
/* Counts a rejection unless `condition` holds, and returns `condition`. */
bool gtt_require(struct gtt *gtt, const struct gtt_call *call, bool condition,
                 const char *otherwise);
void gtt_set(struct gtt *gtt, const struct gtt_call *call);
void gtt_get(struct gtt *gtt, const struct gtt_call *call);
struct box gtt_box(const int *numbers);
const char *gtt_utf16(const struct gtt *gtt);                     /* by iconv's name */
char *gtt_decode(const struct gtt *gtt, struct gtt_encoded text); /* the caller owns it */

/* card.c: returns NULL, with the reason in `*status`, unless `path` is a file of that kind. */
const struct gtt_file *gtt_open(const struct gtt *gtt, const char *path, enum gtt_file_kind kind,
                                enum gtt_status *status);

/* files.c: what the host has written. The caller owns each result. */
struct canvas *gtt_load_picture(struct gtt *gtt, const char *path, enum gtt_status *status);
json_t *gtt_describe_files(const struct gtt *gtt);
void gtt_forget_files(struct gtt *gtt);

/* describe.c */
json_t *gtt_describe(struct display *display);
int gtt_first_setting(enum gtt_setting setting);

/* system.c */
void gtt_turn(struct gtt *gtt, int orientation);
void gtt_run_script(struct gtt *gtt, const struct gtt_file *script); /* NULL is allowed */
void gtt_beep(struct gtt *gtt, int frequency, int duration);
enum gtt_input { GTT_INPUT_KEYPAD = 4, GTT_INPUT_TOUCH = 8 };
/* The feedback and the script for a key or a region that goes down or up. */
void gtt_react(struct gtt *gtt, enum gtt_input input, bool down, struct gtt_scripts scripts);
/* Opens the call's two script names, of which either may be empty. */
struct gtt_scripts gtt_open_scripts(struct gtt *gtt, const struct gtt_call *call);

/* drawing.c */
struct canvas *gtt_canvas(struct gtt *gtt);
struct box gtt_visible(const struct gtt *gtt, struct box box); /* empty if off the screen */
void gtt_fill_rounded(struct gtt *gtt, struct box box, int radius, int color);
struct gtt_backdrop gtt_save_backdrop(struct gtt *gtt, struct box box);
void gtt_restore_backdrop(struct gtt *gtt, const struct gtt_backdrop *backdrop);

/* buffers.c */
bool gtt_draw_bitmap(struct gtt *gtt, int index, int x, int y);
bool gtt_draw_slice(struct gtt *gtt, int index, struct box box);
void gtt_clear_buffers(struct gtt *gtt);

/* text.c */
void gtt_print_byte(struct gtt *gtt, uint8_t byte);
void gtt_clear_font(struct gtt *gtt, int index);
struct pen gtt_pen(const struct gtt_font *font);
/* The call's string as UTF-8. The caller owns the result. */
char *gtt_call_text(const struct gtt *gtt, const struct gtt_call *call, bool utf8);

/* labels.c */
void gtt_clear_label(struct gtt *gtt, int index);

/* graphs.c */
void gtt_clear_trace(struct gtt *gtt, int index);
json_t *gtt_describe_trace(const struct gtt *gtt, int index);

/* controls.c: toggles and sliders. */
void gtt_touch_control(struct gtt *gtt, int index, int x, int y, enum touch_action action);
int gtt_value_at(struct box track, bool level, int x, int y, int from, int to);

/* objects.c, faces.c and project.c */
void gtt_destroy_objects(struct gtt *gtt);
json_t *gtt_describe_objects(const struct gtt *gtt);
void gtt_touch_objects(struct gtt *gtt, int x, int y, enum touch_action action);
void gtt_build_project(struct gtt *gtt);
void gtt_report_project_key(struct gtt *gtt, int key, bool down);
#define GTT_PROJECT_SCRIPT "Project\\Screen1.bin"

/* touch.c and keypad.c */
enum { GTT_TOUCH_MESSAGE = 135, GTT_NO_REGION = 255 };
enum { GTT_DOWN, GTT_UP, GTT_MOVE }; /* bit `1 << event` of the style turns each on */
void gtt_touch(struct display *display, int x, int y, enum touch_action action);
bool gtt_press_keys(struct display *display, json_t *request, struct fault *fault);
