#include "emulator/display.h"

extern const struct model leopard_model, op7100_model;
extern const struct model cpower_model;

const struct model *const models[] = {
    &cpower_model,
    &leopard_model,
    &op7100_model,
    NULL,
};
