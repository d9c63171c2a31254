/* Messages on the cmd and set topics. */
#pragma once

#include "common/fault.h"

struct broker;
struct name;

/* Whether a message of that size is taken. */
bool inbox_check_size(size_t size, struct fault *fault);

void inbox_subscribe(struct name *name);
void inbox_unsubscribe(struct name *name);
/* Sets `unreachable_since`, and returns whether that has changed. */
bool inbox_check_reach(struct name *name);
/* Asks for what is retained on each set topic. */
void inbox_spell_out(const struct name *name);
/* For a "PREFIX/NAME" that the session may still collect messages for. */
void inbox_forget(struct broker *broker, const char *base);
