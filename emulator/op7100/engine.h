/* The Z-World OP7100 Graphics Engine: what its parts share. */
#pragma once

#include "emulator/model.h"
#include "emulator/reader.h"

#include <time.h>

enum { SOH = 1, HEADER = 5, MAX_DATA = 248, ACK = 0x06, NAK = 0x15 };
enum { GRID = 8, CELLS = GRID * GRID, LAST_FONT = 20, BUILT_IN_FONTS = 3, LAST_BITMAP = 250 };
enum { DISPLAY_QUEUE = 100, MACRO_QUEUE = 50, MACRO_BYTES = 1000, MACRO_DEPTH = 16 };
enum { SEND_LAST_PUSH = 13, SEND_STRING = 14, END_MACRO = 31, STOP_MACRO_LOOP = 82 };
enum { DELETE_MACRO = 102 };

/* The status bits of SEQ. */
enum { DATA_ENTERED = 0x01, CELL_HIT = 0x02, BUTTON_HIT = 0x04, ERROR_OCCURRED = 0x80 };

/* The reasons for a NAK, by their numbers on the wire. */
enum nak {
    DONE,
    BAD_CRC,
    TOO_SHORT,
    NO_SUCH_COMMAND,
    NO_SUCH_OPTION = 5,
    QUEUE_FULL = 7,
    NOT_IN_MACRO,
    MACRO_TOO_LONG,
    NOT_RECORDING,
    NO_SUCH_TARGET,
    NO_MEMORY,
    OUT_OF_RANGE,
    MACRO_PLAYING,
};

enum brush { BRUSH_CLEAR, BRUSH_SET, BRUSH_XOR };

struct request {
    int fxn, seq;
    struct reader data;
    uint8_t answer[MAX_DATA];
    size_t answer_size;
};

/* A bitmap or a font. */
struct pixels {
    uint8_t *bytes; /* NULL for an empty slot */
    size_t size, filled;
    int width, height, first, last;
    int row_bits; /* of a bitmap, with any padding */
};

struct region {
    struct canvas *saved; /* NULL for none */
    struct box box;
};

struct button {
    struct button *next;
    int id, flags, bitmap, macro;
    struct box box;
    char text[MAX_DATA];
    struct region under; /* set while it is displayed */
    bool enabled;
};

struct cell {
    bool enabled;
    int flags, macro;
};

struct macro {
    struct macro *next;
    int id;
    size_t size;
    uint8_t packets[MACRO_BYTES];
};

/* A macro that is being played. */
struct frame {
    int id;
    size_t position;
    int x, y; /* added to every coordinate */
};

struct keyboard {
    struct region under; /* set while it is displayed */
    int flags;
    double low, high;
    bool lower_case;
    char prompt[25], entry[MAX_DATA - 1];
    const char *complaint;

    char string[MAX_DATA - 1], character;
    int32_t integer;
    float real;
};

/* All that a reset loses. */
struct memory {
    bool greeting;
    uint8_t status, last_error;

    struct canvas *hidden; /* drawn on instead of the screen while updates are locked */
    int locks, font, direction, contrast;
    enum brush brush;
    struct region regions[256];
    struct pixels upload, *upload_slot;

    struct cell cells[1 + CELLS];
    struct button *buttons; /* the topmost first */
    int last_cell, last_button, held_button;
    struct keyboard keyboard;

    struct macro *macros, *recording;
    struct frame stack[MACRO_DEPTH], waiting_macros[MACRO_QUEUE];
    int depth, waiting_count;
    uint8_t queue[DISPLAY_QUEUE][HEADER + MAX_DATA];
    int queued;
    bool delayed;
};

struct op_options {
    int crc_start, crc_skips_soh, draw_ms, new_board, bitmap_room, padded_rows, exclusive_regions;
    int nak_clears, late_errors, receive_timeout, hidden_buttons, keeps_buttons, bare_events;
};

struct engine {
    struct op_options options;
    struct display *display;
    time_t clock_offset;
    struct pixels bitmaps[1 + LAST_BITMAP], fonts[1 + LAST_FONT];
    struct memory ram;
};

/* The request's length and FXN have been checked against the command's row. */
typedef enum nak op_handler(struct engine *engine, struct request *request);

enum { IN_MACRO = 1, QUEUED = 2 };

struct command {
    const char *name;
    op_handler *run;
    uint8_t least, most; /* data bytes */
    uint8_t flags;
    uint8_t first_fxn, last_fxn; /* both 0 if any will do */
};

/* commands.c */
const struct command *op_find_command(int code); /* or NULL */
void op_answer(struct request *request, uint32_t value, size_t size);

/* engine.c */
void op_send(struct engine *engine, int code, int verdict, const void *data, size_t size);
void op_send_event(struct engine *engine, int code, const void *data, size_t size);
void op_note_error(struct engine *engine, int code, enum nak error); /* for the next reply */
void op_reset(struct engine *engine);

/* player.c. A packet starts at its SOH; its CRC is not needed. */
struct request op_request(const uint8_t *packet);
enum nak op_submit(struct engine *engine, const uint8_t *packet, struct request *request);
void op_play(struct display *display);
enum nak op_start_playing(struct engine *engine, struct frame frame);
struct macro **op_find_macro(struct engine *engine, int id);
void op_forget_macros(struct engine *engine);
op_handler op_start_macro, op_end_macro, op_draw_macro, op_delete_macro, op_delay, op_loop_macro,
    op_stop_macro;

/* drawing.c */
struct canvas *op_canvas(const struct engine *engine);
struct pen op_pen(int font, enum brush brush); /* for a built-in font */
void op_draw_bitmap(struct engine *engine, int x, int y, const struct pixels *bitmap,
                    enum brush brush);
void op_save(struct engine *engine, struct region *region, struct box box);
void op_restore(struct engine *engine, struct region *region); /* also empties it */
op_handler op_clear_screen, op_set_brush, op_pixel, op_line, op_circle, op_rectangle, op_polygon,
    op_blank_region, op_invert_region, op_store_region, op_restore_region, op_put_bitmap,
    op_scroll_region, op_set_font, op_put_text, op_set_direction, op_lock_display;

/* storage.c */
void op_erase_flash(struct engine *engine);
op_handler op_load_bitmap, op_load_font, op_super_reset;

/* buttons.c */
struct box op_cell_box(const struct engine *engine, int cell);
void op_draw_label(struct engine *engine, struct box box, const char *text);
void op_touch(struct display *display, int x, int y, enum touch_action action);
void op_forget_buttons(struct engine *engine);
void op_take_down_buttons(struct button *buttons); /* they stay defined */
op_handler op_send_last_push, op_disable_cells, op_enable_cells, op_set_cell, op_define_button,
    op_delete_button, op_display_button, op_display_button_queued, op_remove_button,
    op_enable_buttons, op_link_cell, op_link_button;

/* keyboard.c */
void op_press_key(struct engine *engine, int cell);
bool op_input(struct display *display, json_t *request, struct fault *fault);
op_handler op_send_string, op_send_integer, op_send_float, op_send_character, op_clear_string,
    op_set_string, op_set_integer, op_set_float, op_set_character, op_keyboard;
