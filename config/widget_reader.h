/* What the files that read a page's widgets share. */
#pragma once

#include "config/reader.h"

/* Where a widget is being read, and for which device: a group's pages are read for each. */
struct site {
    struct reader *reader;
    const struct place *place;
    const struct target_config *device;
};

/* widget.c */
/* Returns whether the widget is whole enough to ask the display about. */
bool read_widget(const struct site *site, json_t *object, struct widget_config *widget);
/* All that decides how it looks, but not its conditions or what a press does. The caller frees
 * `args`, which have no `params` if it is no widget. Returns whether its keys are in order. */
bool read_appearance(const struct site *site, json_t *object, struct args *args,
                     struct widget_config *widget);
void read_template(const struct site *site, const char *key, const char *text,
                   struct template *template);
void widget_config_free(struct widget_config *widget);

/* widget_text.c; once its template has been read. */
void read_widget_text(const struct site *site, const struct args *args,
                      struct widget_config *widget);

/* button.c; for buttons and inputs. */
void read_button_label(const struct site *site, const struct args *args,
                       struct widget_config *widget);
struct button_config *read_button(const struct site *site, const struct args *args);
void button_config_free(struct button_config *button);

/* cases.c */
void read_cases(const struct site *site, json_t *object, const struct args *args,
                struct widget_config *widget);
void read_thresholds(const struct site *site, const struct value *list,
                     struct widget_config *widget);
void cases_free(struct widget_config *widget);
