/* An Applied Digital Leopard: what its parts share. */
#pragma once

#include "emulator/model.h"

enum { WORDS = 128, MODULES = 128, POINTS = 16, X10_QUEUE = 32 };
enum { TOUCH_MODE = 6, AUTO_X10 = 15, AUTO_IO = 16, AUTO_IR = 17, MODEL = 19 }; /* parameters */
enum { SHOWN_VALUE = 0, BEEPS = 61, SCREEN = 63 };                              /* variables */
enum { X10_SENT = 0xfb, IR_SENT = 0xfc, IR_HEARD = 0xfd, X10_HEARD = 0xfe };

struct leopard_options {
    int touch_length, ir_length, model_parameter, touch_mode, volatile_parameters, parameter_shift;
    int variables_at, high_points, transparent_text, project;
};

struct leopard {
    struct leopard_options options;
    uint16_t parameters[WORDS]; /* in flash */
    char clock[20];

    struct leopard_memory {
        uint16_t variables[WORDS];
        uint16_t points[MODULES], latched[MODULES];
        uint8_t x10[X10_QUEUE][2]; /* heard, and not yet fetched */
        size_t x10_count;
        bool designed; /* a screen of the project is up */
    } ram;
};

/* leopard.c */
size_t leopard_receive(struct display *display, const uint8_t *bytes, size_t size);
void leopard_show_screen(struct display *display); /* the one that variable 63 names */

/* events.c: each tells the host, if the parameter for it is on. */
void leopard_report_x10(struct display *display, int lead, int house, int key);
void leopard_report_ir(struct display *display, int lead, int number);
void leopard_set_point(struct display *display, int module, int point, bool on);
void leopard_touch(struct display *display, int x, int y, enum touch_action action);
bool leopard_input(struct display *display, json_t *request, struct fault *fault);
