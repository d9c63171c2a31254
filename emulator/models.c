#include "emulator/display.h"

extern const struct model leopard_model, op7100_model;
extern const struct model cpower_model, gtt_model, slcd_model;

const struct model *const models[] = {
    &cpower_model, &gtt_model, &leopard_model, &op7100_model, &slcd_model, NULL,
};
