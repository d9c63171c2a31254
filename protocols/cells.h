/* For displays made of cells: fixed-width fonts, and touch screens that are a coarse matrix. */
#pragma once

#include "common/buf.h"
#include "protocols/scene.h"

struct cell {
    int width, height;
};

enum { TYPESET_LINE_LIMIT = 40 };

/* A widget's text, encoded and cut into lines that fit its box. Start as {0}. */
struct typeset {
    const struct cell *font; /* one of those offered */
    int columns;             /* that the box has room for */
    int top;                 /* of the first line, on the screen */
    int count;
    struct typeset_line {
        const uint8_t *bytes; /* within `text` */
        int length;
    } lines[TYPESET_LINE_LIMIT];
    struct buf text;
};

/* `fonts` go from small to large and end in an empty one. Takes the largest that the widget's size
 * allows; without a size, the largest that shows all of the text. `spare` columns are kept free. */
void typeset_widget(struct typeset *set, const struct widget *widget, const char *encoding,
                    const struct cell *fonts, int spare);
void typeset_free(struct typeset *set);
#define AUTO_TYPESET __attribute__((cleanup(typeset_free)))

/* The touch cells that stand for a box, counted in cells: those whose middle it covers, or else the
 * one under its own middle. */
struct box cells_under(struct box box, struct cell cell);

/* Fails if the scene's last widget is a button that shares a touch cell with an earlier one. */
bool cells_check_button(const struct scene *scene, struct cell cell, struct fault *fault);
