/* Covering a picture with filled rectangles, where those are cheaper to send than pixels. */
#pragma once

#include "protocols/scene.h"

/* Square cells of `side` pixels, each with a number for its colour; 0 is the ground. */
struct grid {
    int side, columns, rows;
    uint8_t *cells;
};

/* Takes the run that starts at a cell off the grid, with all equal runs right below it. */
struct box grid_take_block(struct grid grid, int column, int row);

/* The rectangles that cover exactly what is not `paper`, with the picture in `box`. The caller owns
 * the result, which is NULL if there are none. */
struct box *blocks_of_ink(const struct picture *picture, struct box box, int32_t paper,
                          size_t *count);
