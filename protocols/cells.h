/* For touch screens that are a coarse matrix of cells. */
#pragma once

#include "protocols/scene.h"

struct cell {
    int width, height;
};

/* The touch cells that stand for a box, counted in cells: those whose middle it covers, or else the
 * one under its own middle. */
struct box cells_under(struct box box, struct cell cell);

/* Fails if the scene's last widget is a button that shares a touch cell with an earlier one. */
bool cells_check_button(const struct scene *scene, struct cell cell, struct fault *fault);
