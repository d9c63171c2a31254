/* Looking at a display. */
#include "emulator/unit.h"

#include <string.h>

const char *display_link(const struct display *display)
{
    return line_name(unit_of(display)->line);
}

void display_catch_up(struct display *display)
{
    line_catch_up(unit_of(display)->line);
}

const struct canvas *display_view(struct display *display)
{
    if (display->model->refresh)
        display->model->refresh(display);
    return display->power || display->model->look == LOOK_MONOCHROME ? display->screen : NULL;
}

json_t *display_wire(const struct display *display, uint64_t since)
{
    return journal_read(&unit_of(display)->wire, since);
}

static json_t *report_counters(const struct unit *unit)
{
    const struct counters *counters = &unit->display.counters;
    const struct {
        const char *name;
        uint64_t count;
    } all[] = {
        {"packets", counters->packets},
        {"rejected", counters->rejected},
        {"bytes", counters->bytes},
        {"clears", counters->clears},
        {"layouts", counters->layouts},
        {"beeps", counters->beeps},
        {"flash_writes", counters->flash_writes},
        {"reboots", counters->reboots},
        {"overtaken", counters->overtaken},
        {"collisions", line_collisions(unit->line)},
    };
    json_t *report = json_object();
    for (size_t i = 0; i < COUNT(all); i++)
        json_object_set_new(report, all[i].name, json_integer((json_int_t)all[i].count));
    return report;
}

static json_t *report_texts(struct display *display)
{
    const struct canvas *view = display_view(display);
    if (!view)
        return json_array();
    return display->model->texts ? display->model->texts(display) : canvas_texts(view);
}

json_t *display_report(struct display *display)
{
    static const char *const looks[] = {
        [LOOK_LED] = "led", [LOOK_TFT] = "tft", [LOOK_MONOCHROME] = "monochrome"};
    const struct unit *unit = unit_of(display);
    const struct model *model = display->model;
    const char *rejection = unit->last_rejection.message;
    json_t *texts = report_texts(display); /* first, as it brings the rest up to date */
    return json_pack("{ss ss? ss ss si si sb sb sb si si so so so so}", "protocol", model->protocol,
                     "title", model->title, "look", looks[model->look], "link",
                     display_link(display), "width", display->width, "height", display->height,
                     "touch", model->touch != NULL, "muted", unit->muted, "power", display->power,
                     "brightness", display->brightness, "full_brightness", model->full_brightness,
                     "texts", texts, "counters", report_counters(unit), "last_rejection",
                     *rejection ? lenient_string(rejection, strlen(rejection)) : json_null(),
                     "state", model->describe ? model->describe(display) : json_object());
}
