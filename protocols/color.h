/* Colours are 0xrrggbb. */
#pragma once

#include "common/fault.h"

enum { COLOR_DEFAULT = -1 }; /* leaves the choice to the driver */

static inline int32_t color_or(int32_t color, int32_t fallback)
{
    return color == COLOR_DEFAULT ? fallback : color;
}

/* Reads a name, "#rrggbb" or "#rgb". */
bool color_parse(const char *text, int32_t *color, struct fault *fault);

/* The names, from 0; NULL after the last. */
const char *color_name(size_t index);

/* A new JSON string, "#rrggbb". */
json_t *color_to_json(int32_t color);
