/* A configuration on emulated displays. It runs the real bridge, isolated, with every link turned
 * to a signbridge-emulator of its own, which also serves the page and writes the pictures. */
#pragma once

#include "common/fault.h"

struct preview_options {
    const char *config_path;
    const char *png_folder; /* or NULL, for the page */
    int port;               /* of the page; 0 is any free one */
    json_t *settings;       /* an array of [name, field, value] */
    bool debug;
};

/* Until a signal comes, or the pictures are written. The file's faults go to standard error. */
bool preview_run(const struct preview_options *options, struct fault *fault);
