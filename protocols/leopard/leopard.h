/* Applied Digital's Leopard. A packet here lacks its checksum, which frame() adds. A row's code is
 * the packet's first two bytes. */
#pragma once

#include "protocols/driver.h"

enum { LEAD_BLOCK = 42, LEAD_COMMAND = 200, LEAD_TEXT = 241 };
enum { BLOCK_HEAD_SIZE = 6, COMMAND_SIZE = 7, TEXT_SIZE = 49 }; /* without their checks */
enum { BLOCK_DATA_SIZE = 256, BLOCK_SIZE = BLOCK_HEAD_SIZE + BLOCK_DATA_SIZE + 2 };
enum { BLOCK_CRC_START = 0xffff };
enum { WRITE_PARAMETER = 40, WRITE_VARIABLE = 41, WRITE_TEXT = 109, SCREEN_VARIABLE = 63 };

enum { TEXT_ATTRIBUTES = 2, TEXT_COUNT, TEXT_X, TEXT_Y = 6, TEXT_CHARACTERS = 8 }; /* offsets */
enum { TEXT_BACKLIGHT = 1 << 0, TEXT_LARGE = 1 << 1, TEXT_CLEAR = 1 << 2, TEXT_BEEP = 1 << 3 };
enum { TEXT_LIMIT = 39, TEXT_GRID = 8 };

enum leopard_parameter {
    PARAMETER_TOUCH = 6,
    PARAMETER_ADDRESS = 14,
    PARAMETER_X10 = 15,
    PARAMETER_IO = 16,
    PARAMETER_IR = 17,
    PARAMETER_MODEL = 19,
};
/* Those that the driver keeps: the touch mode, then the three kinds of report. */
enum { SETTING_TOUCH, SETTING_REPORTS, SETTINGS = 4 };

enum { SKILL_PROBE };
enum { PROBE_MODULES, PROBE_PARAMETERS, PROBE_TEXT };

enum touch_mode { TOUCH_OFF, TOUCH_BUTTON, TOUCH_GRID, TOUCH_AUTO };
enum { GRID_COLUMNS = 10, GRID_ROWS = 6 };

/* The backlight and the beep are only bits of a text packet, and every text packet sets the light.
 * A packet's tag says what frame() fills in from the state. */
enum leopard_tag {
    TAG_KEEP_LIGHT = 1 << 0,
    TAG_REPEAT_TEXT = 1 << 1, /* it has no text of its own: what was written last does no harm */
    TAG_SETTING = 1 << 2,     /* a parameter that the driver writes, rather than the user */
};

struct leopard {
    enum touch_mode touch;                    /* as configured */
    bool reports[SETTINGS - SETTING_REPORTS]; /* likewise */
    int wanted[SETTINGS], stored[SETTINGS];
    bool greeted;
    bool verified;     /* they read back as written */
    bool checked_last; /* the last heartbeat read them */
    bool reads_blocks; /* it has answered a read */
    bool dark;
    bool after_touch;             /* the next byte may be a fifth of that message */
    uint8_t last_text[TEXT_SIZE]; /* zeros if it may no longer be on the screen */
};

extern const struct command leopard_screen_commands[], leopard_controller_commands[];
extern const struct choice leopard_houses[], leopard_keys[];

/* encode.c */
command_encoder leopard_encode, leopard_encode_parameter, leopard_encode_text,
    leopard_encode_variables, leopard_encode_clock;
bool leopard_is_text(const struct packet *packet);
/* Adds a packet for 1 to TEXT_LIMIT encoded characters that leaves the backlight as it is. */
struct packet *leopard_add_text(struct request *request, int attributes, int x, int y,
                                const void *text, size_t size);
/* Adds a text packet for its attributes alone. */
void leopard_add_attributes(struct request *request, int attributes, unsigned tag);
/* A text packet as it is sent now. */
void leopard_complete_text(const struct leopard *panel, const struct packet *packet,
                           uint8_t text[TEXT_SIZE]);
void leopard_frame(const struct display *display, const struct packet *packet, struct buf *out);

/* decode.c */
enum verdict leopard_decode(struct display *display, struct reception *reception);

/* parameters.c */
request_builder leopard_greet_settings;
/* Each writes what differs from what is stored: as last known, or as just read. */
packet_follower leopard_write_settings, leopard_check_settings;
void leopard_note_parameter(struct display *display, int number, int value, bool ours);
/* A page's buttons need the grid, until a C-Max screen is chosen. */
request_builder leopard_borrow_grid;
packet_follower leopard_return_grid;

/* screen.c */
bool leopard_check(const struct display *display, const struct scene *scene, struct fault *fault);
void leopard_letter(const struct display *display, const struct widget *widget,
                    struct lettering *lettering);
bool leopard_begin(struct request *request, const struct scene *scene, struct fault *fault);
bool leopard_draw(struct request *request, const struct widget *widget, const struct widget *old,
                  struct fault *fault);
bool leopard_hits(const struct display *display, const struct widget *button, json_t *touch);
bool leopard_set_power(struct request *request, bool on, int level, struct fault *fault);
bool leopard_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault);
