/* The retained topics. A change only marks them; what is published is always the newest, so they
 * need no queue and a burst of changes costs few messages. */
#pragma once

#include "daemon/topics/internal.h"

enum retained_news {
    RETAINED_PRESENCE = 1 << 0,
    RETAINED_STATE = 1 << 1,
    /* These can wait a little. */
    RETAINED_STATUS = 1 << 2,
    RETAINED_SYNCED = 1 << 3, /* the status, if `synced` is no longer as published */
    RETAINED_ECHO = 1 << 4,   /* the state, changed by a command that has its own result */
    RETAINED_SCREEN = 1 << 5, /* if it is no longer as published */
};

/* The caller owns the result. */
struct retained *retained_new(struct topics *topics);
void retained_free(struct retained *retained);

/* While topics->names is still the old configuration's. All is then published again. */
void retained_configure(struct retained *retained);

void retained_changed(struct retained *retained, const struct target_config *target,
                      enum retained_news news);
/* `field_news` is as the fields tell it. */
void retained_field_changed(struct retained *retained, const struct field_config *field,
                            unsigned field_news, enum retained_news news);
void retained_bridge_changed(struct retained *retained);

/* Every topic again, changed or not. */
void retained_publish_target(struct retained *retained, const struct target_config *target);

/* On a new connection, or with a new name, nothing is published until commands can reach us. */
void retained_await_subscriptions(struct retained *retained);
void retained_subscribed(struct retained *retained);
void retained_resume(struct retained *retained);

/* Publishes all that is marked, and then the bridge's status. Returns whether that is done. Its
 * "offline" is the will, which closing the connection publishes. */
bool retained_take_leave(struct retained *retained);
