/* The tables of the configuration's keys. Each stands in the file that reads it; they are shared so
 * that the schema is made from what `check` goes by. */
#pragma once

#include "protocols/graphics/typeface.h"
#include "protocols/param.h"

enum {
    NAME_LIMIT = 64,    /* characters */
    LABEL_LIMIT = 255,  /* characters */
    WIDGET_LIMIT = 100, /* on a page */
    CASE_LIMIT = 100,   /* of a widget */
    ACTION_LIMIT = 100, /* in one "do" */
    FOLLOW_LIMIT = 256, /* commands */
    FONT_LIST_LIMIT = TYPEFACE_FILE_LIMIT / 2,
};

/* The warning for a page or a followed command that has {text}. */
#define MESSAGE_COVERS "{text} is the message, which covers the screen; show a field of your own"

extern const struct param top_keys[], mqtt_keys[], sparkplug_keys[], modbus_keys[],
    modbus_entry_keys[], device_keys[], group_keys[], builtin_keys[], source_keys[], page_keys[],
    rule_keys[];

/* The first of device_keys are the link's, in this order. */
enum line_setting { BAUD, DATA_BITS, PARITY, STOP_BITS, FLOW, RS485, GUARD_MS, LINE_SETTINGS };

/* A table for each type, and then NULL. A field's "type" chooses among them; of a widget or an
 * action, the first key does. */
extern const struct param *const field_keys[], *const widget_keys[], *const action_keys[];

/* What a rule may wait for besides the events of a driver; and then NULL. */
extern const char *const daemon_events[];

/* What "on" may have for the events that are not one protocol's own; and then one without a type.
 */
extern const struct event_members {
    const char *type, *members[9]; /* these end with NULL */
} common_events[];

/* Whether one of a widget's "cases" may have this key of it. */
bool case_may_vary(const char *key);
