/* The screen that stands in for a GTT Designer project. */
#include "emulator/gtt/objects.h"

#include <string.h>

enum { SCREEN_KEY = 0, WIRED_KEY = 1, KEYPAD_OBJECT = 20 };

static const struct part {
    int id;
    enum gtt_kind kind;
    bool wired;
    const char *text;
    int box[4];
    int numbers[4][2]; /* properties and their values */
} parts[] = {
    {1, KIND_BUTTON, true, "Start", {10, 10, 100, 40}},
    {3, KIND_BUTTON, true, "Pump", {120, 10, 100, 40}, {{BUTTON_BEHAVIOUR, BUTTON_TOGGLE}}},
    {18, KIND_BUTTON, false, "Quiet", {230, 10, 80, 40}},
    {5, KIND_LABEL, false, "Ready", {10, 60, 200, 24}},
    {7, KIND_LABEL, false, "", {10, 90, 200, 24}},
    {300, KIND_LABEL, false, "", {220, 60, 90, 24}},
    {4, KIND_SLIDER, true, "", {10, 130, 201, 30}, {{SLIDER_MAX, 1000}, {SLIDER_TOUCHABLE, 1}}},
    {2,
     KIND_GAUGE,
     false,
     "",
     {220, 100, 90, 90},
     {{GAUGE_MIN, -100}, {GAUGE_MIN + 1, 100}, {GAUGE_START, -135}, {GAUGE_END, 135}}},
    {9, KIND_UNSEEN, false, ""},
    {KEYPAD_OBJECT, KIND_UNSEEN, true, ""},
};

static void build_part(struct gtt *gtt, const struct part *part)
{
    struct gtt_object *object = gtt_create_object(gtt, part->kind, part->id);
    object->wired = part->wired;
    free(object->text);
    object->text = must(strdup(part->text));
    memcpy(gtt_number(object, VISIBLE_LEFT), part->box, sizeof part->box);
    for (size_t i = 0; i < COUNT(part->numbers) && part->numbers[i][0]; i++)
        *gtt_number(object, part->numbers[i][0]) = part->numbers[i][1];
    gtt_draw_object(gtt, object);
}

void gtt_build_project(struct gtt *gtt)
{
    gtt_destroy_objects(gtt);
    canvas_clear(gtt_canvas(gtt), BLACK);
    gtt->display->counters.clears++;
    for (size_t i = 0; i < COUNT(parts); i++)
        build_part(gtt, &parts[i]);
    gtt->ram.key_scripts[SCREEN_KEY].down =
        gtt_open(gtt, GTT_PROJECT_SCRIPT, GTT_FILE_SCRIPT, &(enum gtt_status){0});
    if (gtt->options.screen_ms)
        display_busy(gtt->display, gtt->options.screen_ms);
}

void gtt_report_project_key(struct gtt *gtt, int key, bool down)
{
    const struct gtt_object *keypad = *gtt_find_object(gtt, KEYPAD_OBJECT);
    const uint8_t payload[] = {0x02, 0x00, 0, KEYPAD_OBJECT, 0, key, gtt->ram.key_codes[key], down};
    if (key == WIRED_KEY && keypad && keypad->wired)
        gtt_send_event(gtt, GTT_OBJECT_EVENT, payload, sizeof payload);
}
