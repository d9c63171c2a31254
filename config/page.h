/* A page: widgets whose content comes from fields. */
#pragma once

#include "config/template.h"
#include "protocols/scene.h"

struct threshold {
    double from;
    int32_t color;
};

struct widget_config {
    struct widget look;   /* without text; a box of no width stands for the whole screen */
    struct template text; /* the text, a button's label or an image's file name */
    const struct field_config *field; /* fills a bar, and picks among the thresholds; or NULL */
    double min, max;                  /* of a bar */
    struct threshold *thresholds;
    size_t threshold_count;
    char *button; /* its name in touch events */
    json_t *set;  /* the fields that pressing it sets, the page among them; or NULL */
};

struct page_config {
    char *name;
    struct widget_config *widgets;
    size_t widget_count;
    bool has_clock;
};

void page_config_free(struct page_config *page);
