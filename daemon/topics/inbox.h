/* Messages on the cmd and set topics. */
#pragma once

struct broker;
struct name;

enum { MESSAGE_LIMIT = 1 << 20 };

void inbox_subscribe(struct name *name);
void inbox_unsubscribe(struct name *name);
/* For a "PREFIX/NAME" that the session may still collect messages for. */
void inbox_forget(struct broker *broker, const char *base);
