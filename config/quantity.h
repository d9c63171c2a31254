/* A number as other people's devices write it: "18.4 °C", "18,5", "1,200.5 kWh". */
#pragma once

#include "common/fault.h"

/* Fails unless `text` can mean only one number. */
bool quantity_read(const char *text, double *number, struct fault *fault);
