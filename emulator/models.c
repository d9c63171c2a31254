#include "emulator/display.h"

extern const struct model cpower_model;

const struct model *const models[] = {
    &cpower_model,
    NULL,
};
