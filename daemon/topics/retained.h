/* The retained topics. A change only marks them; what is published is always the newest, so they
 * need no queue and a burst of changes costs few messages. */
#pragma once

#include "daemon/bridge.h"

enum retained_news {
    RETAINED_PRESENCE = 1 << 0,
    RETAINED_STATE = 1 << 1,
    /* These can wait a little. */
    RETAINED_STATUS = 1 << 2,
    RETAINED_SYNCED = 1 << 3, /* the status, if `synced` is no longer as published */
    RETAINED_ECHO = 1 << 4,   /* the state, changed by a command that has its own result */
};

struct retained *retained_new(struct bridge *bridge);
void retained_free(struct retained *retained);

void retained_changed(struct target *target, enum retained_news news);
void retained_bridge_changed(struct bridge *bridge);
void retained_forget(struct target *target);

/* Every topic again, changed or not. */
void retained_publish_target(struct target *target);
void retained_publish_all(struct bridge *bridge);

/* The broker can take more. */
void retained_resume(struct bridge *bridge);

/* Publishes all that is marked, and then the bridge's own "offline". */
void retained_say_offline(struct bridge *bridge);
bool retained_settled(const struct bridge *bridge);
