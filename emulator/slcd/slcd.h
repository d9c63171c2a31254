/* The firmware of a Reach SLCD+, SLCD6 or SLCD43: what its parts share. */
#pragma once

#include "emulator/slcd/state.h"

/* A command as parsed. */
struct slcd_call {
    const struct slcd_command *command;
    int variant;      /* the row's */
    int arg[40];      /* the numbers and choices in order; 0 where left out */
    int count;        /* of those given */
    bool relative;    /* a `~` number had a sign */
    const char *rest; /* what `*` matched, in the line */
    struct slcd_string {
        char bytes[SLCD_EXPANDED_SIZE]; /* with escapes decoded, and a NUL after `size` */
        size_t size;
        const char *source; /* as written, in the line */
        int source_size;
    } text[2];
};

/* Several rows may have one name: the first whose pattern fits the arguments runs. A pattern is a
 * list of:
 *   x y   a point on the screen, from the origin    n     a 16-bit number, signed or not
 *   1:9   a number in that range                    ~     0 to 255, or a signed step
 *   hff   hex, up to that value                     c     an RGB444 colour, as 0xrrggbb
 *   b     the index of a stored bitmap              v     a number, or -1 for a lone minus sign
 *   d     a port's digit, joined to the name        (a|b) one of these words, as its position
 *   s     a quoted string                           S     the same, allowing \r and a first \x00
 *   w     a word, or a string without escapes       *     the rest of the line
 *   [     the line may end here                     { }   once or more */
struct slcd_command {
    const char *name; /* NULL ends a table */
    const char *pattern;
    bool (*run)(struct slcd *slcd, const struct slcd_call *call); /* false with slcd->fault */
    int variant;
    enum { SLCD_ANY, SLCD_43_ONLY, SLCD_NOT_43, SLCD_8_BIT_ONLY } boards;
};

/* Added to an enum slcd_setting in a row's variant: the value also goes to the EEPROM. */
enum { SLCD_STORED = 0x100 };

extern const struct slcd_command slcd_system_commands[], slcd_port_commands[],
    slcd_memory_commands[], slcd_variable_commands[], slcd_macro_commands[],
    slcd_animation_commands[], slcd_text_commands[], slcd_environment_commands[],
    slcd_shape_commands[], slcd_bitmap_commands[], slcd_button_commands[], slcd_touch_commands[],
    slcd_chart_commands[], slcd_gauge_commands[];

static inline struct slcd *slcd_of(const struct display *display)
{
    return display->firmware;
}

/* Returns `condition`; when false, `otherwise` is why the command fails. */
static inline bool slcd_require(struct slcd *slcd, bool condition, const char *otherwise)
{
    if (!condition)
        fail(&slcd->fault, "%s", otherwise);
    return condition;
}

/* The firmware that brought each of these. */
enum {
    SLCD_VARIABLES_SINCE = 20613,
    SLCD_CRC_SINCE = 20629,
    SLCD_FORMATS_SINCE = 20720,
    SLCD_TWENTY_INTEGERS_SINCE = 20938,
};

/* line.c */
size_t slcd_receive(struct display *display, const uint8_t *bytes, size_t size);
void slcd_work(struct slcd *slcd); /* runs macros and buffered commands until it has to wait */
void slcd_prompt(struct slcd *slcd, char prompt);
void slcd_say(struct slcd *slcd, const char *format, ...)
    PRINTF(2); /* a line; the prompt follows */
bool slcd_answer(struct slcd *slcd, const char *format, ...) PRINTF(2); /* a line in its place */
bool slcd_wait(struct slcd *slcd, int milliseconds); /* holds back the prompt and what follows */
void slcd_end_wait(struct slcd *slcd);

/* command.c */
void slcd_handle_line(struct slcd *slcd, const char *line, size_t size); /* without its return */
uint16_t slcd_crc(uint16_t crc, uint8_t byte);                           /* start with 0xffff */
enum { SLCD_CRC_PREFIX_SIZE = 5 };

/* transfer.c */
bool slcd_begin_transfer(struct slcd *slcd, struct slcd_transfer transfer);
void slcd_transfer_byte(struct slcd *slcd, uint8_t byte);
void slcd_end_transfer(struct slcd *slcd, char prompt);

/* parse.c */
bool slcd_parse(struct slcd *slcd, const char *pattern, const char *text, struct slcd_call *call);
bool slcd_find(struct slcd *slcd, const char *line, struct slcd_call *call);
bool slcd_run(struct slcd *slcd, const char *line);
int slcd_rgb444(int digits);

/* variables.c: substitutes what is between backticks, then runs the line. */
bool slcd_expand_and_run(struct slcd *slcd, const char *line);

/* system.c */
bool slcd_set(struct slcd *slcd, const struct slcd_call *call);
bool slcd_get(struct slcd *slcd, const struct slcd_call *call);
void slcd_assign(struct slcd *slcd, int setting, int value); /* takes SLCD_STORED */
void slcd_beep(struct slcd *slcd, int milliseconds);

/* model.c */
void slcd_factory_settings(struct slcd *slcd);
void slcd_announce(struct slcd *slcd); /* the boot loader's banner, if it is still due */

/* describe.c */
int slcd_factory_setting(enum slcd_setting setting);
json_t *slcd_describe(struct display *display);

/* macros.c */
int slcd_find_macro(struct slcd *slcd, const char *name); /* its index, or 0 with slcd->fault */
void slcd_interrupt_with_macro(struct slcd *slcd, const char *invocation, bool touched);
void slcd_step_macro(struct slcd *slcd);
void slcd_abort_macros(struct slcd *slcd, char prompt); /* `prompt`, if not 0 and one is owed */
void slcd_feed_watchdog(struct slcd *slcd);

/* environment.c */
const struct slcd_font *slcd_find_font(const struct slcd *slcd, const char *name);
struct slcd_environment slcd_first_environment(const struct slcd *slcd);
extern const char *const slcd_text_modes[];
#define SLCD_MODES "(N|R|T|X|TR)"

/* text.c: `text` is in the display's character set. */
struct slcd_layout {
    struct box box; /* empty for text at a point */
    enum { SLCD_UNWRAPPED, SLCD_WRAP_WORDS, SLCD_WRAP_CHARACTERS } wrap;
    int quarter_turns;
    bool amends; /* it may become part of a line that is already there */
};
void slcd_draw_text(struct slcd *slcd, struct slcd_environment *style, const char *text,
                    struct slcd_layout layout);

/* shapes.c */
bool slcd_corners(struct slcd *slcd, const int *corners, struct box *box); /* x0 y0 x1 y1 */
void slcd_scroll(struct slcd *slcd, struct box box, int right, int down, int fill);
void slcd_line(struct slcd *slcd, gdPoint from, gdPoint to, int width, int color);
bool slcd_read_polygon(struct slcd *slcd, const int *numbers, int count, int limit,
                       struct slcd_polygon *polygon);
void slcd_place_polygon(const struct slcd_polygon *polygon, int degrees, gdPoint at,
                        gdPoint *placed);

/* bitmaps.c */
bool slcd_has_bitmap(const struct slcd *slcd, int index);
struct box slcd_bitmap_box(const struct slcd *slcd, int index, int x, int y);
void slcd_draw_bitmap(struct slcd *slcd, int index, int x, int y);
void slcd_draw_bitmap_within(struct slcd *slcd, int index, int x, int y, struct box clip);

/* memory.c: pixels in the frame buffer's own format. */
int slcd_pack_color(const struct slcd *slcd, int color);
int slcd_unpack_color(const struct slcd *slcd, int pixel);

/* buttons.c and touch.c */
void slcd_draw_area(struct slcd *slcd, const struct slcd_area *area);
void slcd_touch(struct display *display, int x, int y, enum touch_action action);
void slcd_tap(struct slcd *slcd, int x, int y);
void slcd_area_defined(struct slcd *slcd, int index);
void slcd_run_area_macro(struct slcd *slcd, const struct slcd_area *area, bool on);
void slcd_notify(struct slcd *slcd, char letter, int index);

/* animation.c */
void slcd_clear_flashing_text(struct slcd *slcd);
