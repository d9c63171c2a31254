/* Bitmaps, 9-slices and animations, and the clearing of buffers. */
#include "emulator/gtt/gtt.h"

enum {
    BUFFER_MEMORY = 32 << 20,
    BYTES_PER_PIXEL = 2,
    SLICE_CORNER = 4,
    FRAMES = 4,
    FRAME_MS = 100
};

static void clear_bitmap(struct gtt *gtt, int index)
{
    canvas_free(gtt->ram.bitmaps[index].pixels);
    gtt->ram.bitmaps[index] = (struct gtt_bitmap){.transparent = NO_COLOR};
}

static void load_bitmap(struct gtt *gtt, const struct gtt_call *call)
{
    enum gtt_status status;
    struct canvas *pixels = NULL;
    const struct gtt_file *file = gtt_open(gtt, call->text[0], GTT_FILE_BITMAP, &status);
    if (file) {
        pixels = canvas_new(file->width, file->height);
        canvas_clear(pixels, file->color);
        canvas_frame(pixels, (struct box){0, 0, file->width, file->height}, WHITE);
    } else if (status == GTT_FILE_NOT_FOUND) {
        pixels = gtt_load_picture(gtt, call->text[0], &status);
    }
    if (pixels) {
        clear_bitmap(gtt, call->arg[0]);
        gtt->ram.bitmaps[call->arg[0]].pixels = pixels;
    }
    gtt_reply_status(gtt, call, status);
}

static bool has_memory_for(const struct gtt *gtt, struct box box)
{
    int64_t pixels = (int64_t)box.width * box.height;
    for (int i = 0; i < GTT_SLOTS; i++) {
        const struct canvas *held = gtt->ram.bitmaps[i].pixels;
        pixels += held ? held->width * held->height : 0;
    }
    return pixels * BYTES_PER_PIXEL <= BUFFER_MEMORY;
}

static void copy_screen_rectangle(struct gtt *gtt, const struct gtt_call *call)
{
    struct box box = gtt_visible(gtt, gtt_box(call->arg + 1));
    clear_bitmap(gtt, call->arg[0]);
    if (gtt_require(gtt, call, has_memory_for(gtt, box), "out of buffer memory"))
        gtt->ram.bitmaps[call->arg[0]].pixels = gtt_save_backdrop(gtt, box).pixels;
}

bool gtt_draw_bitmap(struct gtt *gtt, int index, int x, int y)
{
    const struct gtt_bitmap *bitmap = &gtt->ram.bitmaps[index];
    const struct canvas *pixels = bitmap->pixels;
    if (!pixels)
        return false;
    if (bitmap->transparent == NO_COLOR) /* a copy keeps the text of a saved screen rectangle */
        canvas_copy(gtt_canvas(gtt), x, y, pixels,
                    (struct box){0, 0, pixels->width, pixels->height});
    else
        canvas_picture(gtt_canvas(gtt), x, y, pixels->image, bitmap->transparent);
    return true;
}

static void display_bitmap(struct gtt *gtt, const struct gtt_call *call)
{
    bool drawn = gtt_draw_bitmap(gtt, call->arg[0], call->arg[1], call->arg[2]);
    gtt_reply_status(gtt, call, drawn ? GTT_SUCCESS : GTT_BAD_BITMAP_INDEX);
}

static void set_transparency(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_bitmap *bitmap = &gtt->ram.bitmaps[call->arg[0]];
    bitmap->transparent = call->arg[1];
    gtt_reply_status(gtt, call, bitmap->pixels ? GTT_SUCCESS : GTT_BAD_BITMAP_INDEX);
}

static void clear_slice(struct gtt *gtt, int index)
{
    gtt->ram.slices[index] = NULL;
}

static void load_slice(struct gtt *gtt, const struct gtt_call *call)
{
    enum gtt_status status;
    const struct gtt_file *file = gtt_open(gtt, call->text[0], GTT_FILE_SLICE, &status);
    if (file)
        gtt->ram.slices[call->arg[0]] = file;
    gtt_reply_status(gtt, call, status);
}

bool gtt_draw_slice(struct gtt *gtt, int index, struct box box)
{
    const struct gtt_file *slice = gtt->ram.slices[index];
    if (slice)
        gtt_fill_rounded(gtt, box, SLICE_CORNER, slice->color);
    return slice != NULL;
}

static void display_slice(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_require(gtt, call, gtt_draw_slice(gtt, call->arg[0], gtt_box(call->arg + 1)),
                "no such 9-slice");
}

static void clear_film(struct gtt *gtt, int index)
{
    gtt->ram.films[index] = NULL;
}

static void load_animation(struct gtt *gtt, const struct gtt_call *call)
{
    enum gtt_status status;
    const struct gtt_file *file = gtt_open(gtt, call->text[0], GTT_FILE_ANIMATION, &status);
    if (gtt_require(gtt, call, file != NULL, "no such animation file"))
        gtt->ram.films[call->arg[0]] = file;
    if (gtt->options.optional_replies)
        gtt_reply_byte(gtt, call, status);
}

/* Each frame lights the next quarter, clockwise from the top left. */
static void show_frame(struct gtt *gtt, struct gtt_animation *animation, int frame)
{
    struct box box = {animation->x, animation->y, animation->file->width, animation->file->height};
    animation->frame = frame < FRAMES ? frame : 0;
    canvas_fill(gtt_canvas(gtt), box, BLACK);
    box.width /= 2;
    box.height /= 2;
    box.x += animation->frame == 1 || animation->frame == 2 ? box.width : 0;
    box.y += animation->frame >= 2 ? box.height : 0;
    canvas_fill(gtt_canvas(gtt), box, animation->file->color);
}

static void advance_animations(struct display *display)
{
    struct gtt *gtt = display->firmware;
    for (int i = 0; i < GTT_SLOTS; i++) {
        struct gtt_animation *animation = &gtt->ram.animations[i];
        if (animation->playing) {
            show_frame(gtt, animation, animation->frame + 1);
            display_after(display, FRAME_MS, advance_animations);
        }
    }
}

static void play(struct gtt *gtt, struct gtt_animation *animation, bool playing)
{
    animation->playing = playing && animation->file;
    if (animation->playing) {
        show_frame(gtt, animation, animation->frame);
        display_after(gtt->display, FRAME_MS, advance_animations);
    }
}

static struct gtt_animation *find_animation(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_animation *animation = &gtt->ram.animations[call->arg[0]];
    gtt_require(gtt, call, animation->file != NULL, "no such animation instance");
    return animation->file ? animation : NULL;
}

static void set_up_animation(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_file *file = gtt->ram.films[call->arg[0]];
    if (gtt_require(gtt, call, file != NULL, "no such animation"))
        gtt->ram.animations[call->arg[1]] =
            (struct gtt_animation){file, call->arg[2], call->arg[3]};
}

static void start_or_stop_animation(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_animation *animation = find_animation(gtt, call);
    if (animation)
        play(gtt, animation, call->arg[1]);
}

static void set_frame(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_animation *animation = find_animation(gtt, call);
    if (animation)
        show_frame(gtt, animation, call->arg[1]);
}

static void get_frame(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_animation *animation = find_animation(gtt, call);
    gtt_reply_byte(gtt, call, animation ? animation->frame : 0);
}

static void stop_animations(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    for (int i = 0; i < GTT_SLOTS; i++)
        play(gtt, &gtt->ram.animations[i], false);
}

static void resume_animations(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    for (int i = 0; i < GTT_SLOTS; i++)
        play(gtt, &gtt->ram.animations[i], true);
}

static void clear_animation(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->ram.animations[call->arg[0]] = (struct gtt_animation){0};
}

static void clear_animations(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    for (int i = 0; i < GTT_SLOTS; i++)
        gtt->ram.animations[i] = (struct gtt_animation){0};
}

/* In the order of the buffer types on the wire. */
static void (*const clearers[])(struct gtt *gtt, int index) = {
    clear_film, clear_bitmap, clear_slice, gtt_clear_font, gtt_clear_label, gtt_clear_trace,
};

void gtt_clear_buffers(struct gtt *gtt)
{
    for (size_t type = 0; type < COUNT(clearers); type++)
        for (int i = 0; i < GTT_SLOTS; i++)
            clearers[type](gtt, i);
}

static void clear_buffer(struct gtt *gtt, const struct gtt_call *call)
{
    clearers[call->arg[0]](gtt, call->arg[1]);
}

static void clear_all_buffers(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    gtt_clear_buffers(gtt);
}

const struct gtt_command gtt_buffer_commands[] = {
    {95, "bz", load_bitmap},
    {96, "bssuu", copy_screen_rectangle},
    {144, "bz", load_slice},
    {192, "bz", load_animation},
    {208, "5b", clear_buffer},
    {209, "", clear_all_buffers},

    {97, "bss", display_bitmap},
    {98, "bc", set_transparency},
    {145, "bssuu", display_slice},

    {193, "bbss", set_up_animation},
    {194, "b1", start_or_stop_animation},
    {195, "bb", set_frame},
    {196, "b", get_frame},
    {198, "", stop_animations},
    {199, "b", clear_animation},
    {200, "", clear_animations},
    {201, "", resume_animations},
    {0},
};
