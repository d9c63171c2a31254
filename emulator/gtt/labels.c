/* Labels. */
#include "emulator/gtt/gtt.h"

#include <string.h>

enum { ALIGN_END = 1, ALIGN_CENTER = 2, FORMAT_UTF8 = 2 };
enum {
    TEXT_COLOR = 21,
    SIZE = 23,
    BACKGROUND = 25
}; /* the opcodes that set them; one more reads */

void gtt_clear_label(struct gtt *gtt, int index)
{
    struct gtt_label *label = &gtt->ram.labels[index];
    canvas_free(label->backdrop.pixels);
    free(label->text);
    *label = (struct gtt_label){0};
}

static void create_label(struct gtt *gtt, const struct gtt_call *call)
{
    const int *arg = call->arg;
    struct gtt_font font = gtt->ram.fonts[arg[8]];
    if (!gtt_require(gtt, call, font.loaded, "no such font"))
        return;
    font.color = arg[9];
    gtt_clear_label(gtt, arg[0]);
    gtt->ram.labels[arg[0]] = (struct gtt_label){
        .box = gtt_box(arg + 1),
        .rotation = arg[5],
        .vertical = arg[6],
        .horizontal = arg[7],
        .background = NO_COLOR,
        .font = font,
        .backdrop = gtt_save_backdrop(gtt, gtt_box(arg + 1)),
        .text = must(strdup("")),
    };
}

static int align(int alignment, int slack)
{
    return alignment == ALIGN_END ? slack : alignment == ALIGN_CENTER ? slack / 2 : 0;
}

/* Rotation is drawn to the nearest quarter turn. */
static void draw_label(struct gtt *gtt, const struct gtt_label *label)
{
    if (!label->backdrop.pixels)
        return;
    struct pen pen = gtt_pen(&label->font);
    int turns = pen.quarter_turns = (label->rotation % 360 + 360 + 45) / 90 % 4;
    int length = font_measure(pen.font, label->text);
    int width = turns % 2 ? pen.font.height : length, height = turns % 2 ? length : pen.font.height;
    int x = label->box.x + align(label->horizontal, label->box.width - width);
    int y = label->box.y + align(label->vertical, label->box.height - height);
    gtt_restore_backdrop(gtt, &label->backdrop);
    if (label->background != NO_COLOR)
        canvas_fill(gtt_canvas(gtt), label->box, label->background);
    int treatment = height > label->box.height ? gtt->options.tall_labels : GTT_CLIP;
    if (treatment == GTT_BLANK)
        return;
    if (treatment == GTT_CLIP)
        canvas_clip(gtt_canvas(gtt), label->backdrop.area);
    canvas_text(gtt_canvas(gtt), turns == 1 || turns == 2 ? x + width - 1 : x,
                turns >= 2 ? y + height - 1 : y, &pen, label->text);
    canvas_unclip(gtt_canvas(gtt));
}

static void update_label(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_label *label = &gtt->ram.labels[call->arg[0]];
    if (!gtt_require(gtt, call, label->text != NULL, "no such label"))
        return;
    free(label->text);
    label->text = gtt_call_text(gtt, call, call->arg[1] == FORMAT_UTF8);
    draw_label(gtt, label);
}

static int *find_attribute(struct gtt_label *label, int opcode)
{
    return opcode == TEXT_COLOR ? &label->font.color
           : opcode == SIZE     ? &label->font.points
                                : &label->background;
}

static void set_attribute(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_label *label = &gtt->ram.labels[call->arg[0]];
    int opcode = call->command->opcode;
    if (label->text && (opcode != SIZE || label->font.file)) { /* the built-in font has one size */
        *find_attribute(label, opcode) = call->arg[1];
        draw_label(gtt, label);
    }
    gtt_reply_status(gtt, call, label->text ? GTT_SUCCESS : GTT_BAD_LABEL_INDEX);
}

static void get_attribute(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_label *label = &gtt->ram.labels[call->arg[0]];
    int value = *find_attribute(label, call->command->opcode - 1);
    if (label->text)
        gtt_reply(gtt, call, call->command->reply, (int[]){GTT_SUCCESS, MAX(value, 0)});
    else
        gtt_reply_status(gtt, call, GTT_BAD_LABEL_INDEX);
}

const struct gtt_command gtt_label_commands[] = {
    {16, "bsssss22bc", create_label, .since = 1},
    {17, "b2L", update_label, .since = 1},
    {TEXT_COLOR, "bc", set_attribute, .since = 4},
    {TEXT_COLOR + 1, "b", get_attribute, .since = 4, .reply = "bc"},
    {SIZE, "bb", set_attribute, .since = 4},
    {SIZE + 1, "b", get_attribute, .since = 4, .reply = "bb"},
    {BACKGROUND, "bc", set_attribute, .since = 6},
    {BACKGROUND + 1, "b", get_attribute, .since = 6, .reply = "bc"},
    {0},
};
