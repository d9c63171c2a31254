/* A page: widgets whose content comes from fields. */
#pragma once

#include "config/actions.h"
#include "protocols/scene.h"

struct widget_case {
    struct expression *when;
    struct widget_config *widget; /* what shows instead; NULL if only the colour differs */
    int32_t color;
    bool colors; /* it gives `color` */
};

struct button_config {
    char *name; /* in touch events */
    struct actions actions;
    struct template question;         /* to be answered first, unless it has no parts */
    const struct field_config *input; /* is typed in, in place of all that; or NULL */
};

struct widget_config {
    struct widget look;   /* without text; a box of no width stands for the whole screen */
    struct template text; /* the text, a button's label or an image's file name */
    const struct field_config *field; /* fills a bar, and picks among the thresholds; or NULL */
    double min, max;                  /* of a bar */
    struct expression *when;          /* or NULL */
    struct widget_case *cases;        /* with the thresholds last */
    size_t case_count;
    struct button_config *button; /* or NULL */
};

/* The widget, or its first case that holds; and the colour, which a threshold may give. */
const struct widget_config *widget_variant(const struct widget_config *widget, struct facts *facts,
                                           int32_t *color);

struct page_config {
    char *name;
    struct widget_config *widgets;
    size_t widget_count;
    struct expression *when; /* or NULL */
    uint32_t turn_ms;        /* in the rotation */
    bool takes_over;
};

void page_config_free(struct page_config *page);
