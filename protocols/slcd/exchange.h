/* Between the reader of bytes and the judge of lines. */
#pragma once

#include "protocols/slcd/slcd.h"

#include <string.h>

/* Stands in a line for each control character. */
#define SLCD_GARBLED '\x7f'

static inline bool awaits(const struct reception *reception, enum slcd_wait wait)
{
    return reception->awaited && (reception->awaited->tag & 0xff) == wait;
}

static inline bool awaits_trait(const struct reception *reception, unsigned trait)
{
    const struct packet *packet = reception->awaited;
    return packet && packet->command && packet->command->traits & trait;
}

static inline bool is_prompt(const char *line)
{
    return strspn(line, ">!#?^") == 1 && !line[1];
}

enum verdict slcd_on_line(struct display *display, struct reception *reception, const char *line);
/* For text that is no answer or notification, such as any that lacks its CR. */
enum verdict slcd_on_text(struct display *display, struct reception *reception, const char *line);
enum verdict slcd_on_silence(struct slcd_state *state, struct reception *reception);
/* Takes over the reference to `data`. */
enum verdict slcd_on_answer(struct slcd_state *state, struct reception *reception, json_t *data);
/* The fence's token that ends the line, or NULL. */
const char *slcd_find_token(const char *line);
/* For a line that has one. `after_trial`: the line before it was the trial token. */
enum verdict slcd_on_token(struct display *display, struct reception *reception, const char *line,
                           bool after_trial);
/* Whether the line would be taken for what the awaited command prints. */
bool slcd_is_awaited(struct display *display, const struct reception *reception, const char *line);
