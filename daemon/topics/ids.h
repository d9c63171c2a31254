/* An `id` comes back as it was written, also where no C number could hold it. */
#pragma once

#include "common/json_text.h"
#include "daemon/broker/broker.h"

/* json_text_parse() for a command, an array of them, or a set. An `id` that is a fraction or a very
 * long number is a json_text_verbatim(). */
json_t *parse_keeping_ids(const struct broker_message *message, struct fault *fault);
