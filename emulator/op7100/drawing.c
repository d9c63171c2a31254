/* Shapes, regions, bitmaps and text. A set pixel is black. */
#include "emulator/op7100/engine.h"

#include <math.h>

enum { FILLED = 0xff, MAX_VERTICES = 32 };
enum { UP = 1, DOWN, RIGHT, LEFT };
enum { RIGHTWARD, LEFTWARD, UPWARD, DOWNWARD };

struct canvas *op_canvas(const struct engine *engine)
{
    return engine->ram.hidden ? engine->ram.hidden : engine->display->screen;
}

static struct box whole_screen(const struct engine *engine)
{
    return (struct box){0, 0, engine->display->width, engine->display->height};
}

static gdPoint read_point(const struct engine *engine, struct request *request)
{
    const struct memory *ram = &engine->ram;
    struct frame shift = ram->depth ? ram->stack[ram->depth - 1] : (struct frame){0};
    int x = (int16_t)read_le16(&request->data), y = (int16_t)read_le16(&request->data);
    return (gdPoint){(int16_t)(x + shift.x), (int16_t)(y + shift.y)};
}

/* Two corners, both inside the box. */
static struct box read_box(const struct engine *engine, struct request *request)
{
    gdPoint a = read_point(engine, request), b = read_point(engine, request);
    return (struct box){MIN(a.x, b.x), MIN(a.y, b.y), abs(a.x - b.x) + 1, abs(a.y - b.y) + 1};
}

static void brush_box(struct engine *engine, struct box box, enum brush brush)
{
    if (brush == BRUSH_XOR)
        canvas_xor(op_canvas(engine), box, WHITE);
    else
        canvas_fill(op_canvas(engine), box, brush == BRUSH_SET ? BLACK : WHITE);
}

/* Shapes are drawn on a stencil first, so that the XOR brush meets each pixel once. */
static gdImagePtr new_stencil(const struct engine *engine)
{
    return must(gdImageCreateTrueColor(engine->display->width, engine->display->height));
}

static enum nak use_up_stencil(struct engine *engine, gdImagePtr stencil)
{
    for (int y = 0; y < gdImageSY(stencil); y++)
        for (int x = 0; x < gdImageSX(stencil); x++)
            if (gdImageTrueColorPixel(stencil, x, y))
                brush_box(engine, (struct box){x, y, 1, 1}, engine->ram.brush);
    gdImageDestroy(stencil);
    return DONE;
}

static bool is_fill_option(const struct request *request)
{
    return request->fxn == 0 || request->fxn == FILLED;
}

enum nak op_clear_screen(struct engine *engine, UNUSED struct request *request)
{
    canvas_clear(op_canvas(engine), WHITE);
    engine->display->counters.clears++;
    engine->display->counters.layouts += !engine->ram.depth;
    return DONE;
}

enum nak op_set_brush(struct engine *engine, struct request *request)
{
    engine->ram.brush = (enum brush)request->fxn;
    return DONE;
}

enum nak op_pixel(struct engine *engine, struct request *request)
{
    gdPoint at = read_point(engine, request);
    brush_box(engine, (struct box){at.x, at.y, 1, 1}, engine->ram.brush);
    return DONE;
}

enum nak op_line(struct engine *engine, struct request *request)
{
    gdPoint from = read_point(engine, request), to = read_point(engine, request);
    gdImagePtr stencil = new_stencil(engine);
    gdImageLine(stencil, from.x, from.y, to.x, to.y, WHITE);
    return use_up_stencil(engine, stencil);
}

enum nak op_circle(struct engine *engine, struct request *request)
{
    gdPoint centre = read_point(engine, request);
    int radius = (int16_t)read_le16(&request->data);
    if (!is_fill_option(request))
        return NO_SUCH_OPTION;
    if (radius < 0)
        return OUT_OF_RANGE;
    struct box box =
        box_overlap(whole_screen(engine), (struct box){centre.x - radius, centre.y - radius,
                                                       2 * radius + 1, 2 * radius + 1});
    for (int y = box.y; y < box.y + box.height; y++)
        for (int x = box.x; x < box.x + box.width; x++) {
            long distance = lround(hypot(x - centre.x, y - centre.y));
            if (distance == radius || (request->fxn && distance < radius))
                brush_box(engine, (struct box){x, y, 1, 1}, engine->ram.brush);
        }
    return DONE;
}

enum nak op_rectangle(struct engine *engine, struct request *request)
{
    struct box box = read_box(engine, request);
    enum brush brush = engine->ram.brush;
    if (!is_fill_option(request))
        return NO_SUCH_OPTION;
    if (request->fxn || box.width <= 2 || box.height <= 2) {
        brush_box(engine, box, brush);
        return DONE;
    }
    brush_box(engine, (struct box){box.x, box.y, box.width, 1}, brush);
    brush_box(engine, (struct box){box.x, box.y + box.height - 1, box.width, 1}, brush);
    brush_box(engine, (struct box){box.x, box.y + 1, 1, box.height - 2}, brush);
    brush_box(engine, (struct box){box.x + box.width - 1, box.y + 1, 1, box.height - 2}, brush);
    return DONE;
}

enum nak op_polygon(struct engine *engine, struct request *request)
{
    gdPoint points[MAX_VERTICES];
    if (!is_fill_option(request))
        return NO_SUCH_OPTION;
    if (request->data.left != 4 * (size_t)request->seq)
        return OUT_OF_RANGE;
    for (int i = 0; i < request->seq; i++)
        points[i] = read_point(engine, request);
    gdImagePtr stencil = new_stencil(engine);
    (request->fxn ? gdImageFilledPolygon : gdImagePolygon)(stencil, points, request->seq, WHITE);
    return use_up_stencil(engine, stencil);
}

static struct box read_region(const struct engine *engine, struct request *request)
{
    struct box box = read_box(engine, request);
    box.width -= engine->options.exclusive_regions;
    box.height -= engine->options.exclusive_regions;
    return box;
}

enum nak op_blank_region(struct engine *engine, struct request *request)
{
    brush_box(engine, read_region(engine, request), request->fxn ? BRUSH_SET : BRUSH_CLEAR);
    return DONE;
}

enum nak op_invert_region(struct engine *engine, struct request *request)
{
    brush_box(engine, read_region(engine, request), BRUSH_XOR);
    return DONE;
}

void op_save(struct engine *engine, struct region *region, struct box box)
{
    canvas_free(region->saved);
    *region = (struct region){canvas_new(box.width, box.height), box};
    canvas_copy(region->saved, 0, 0, op_canvas(engine), box);
}

void op_restore(struct engine *engine, struct region *region)
{
    struct box box = region->box;
    if (region->saved)
        canvas_copy(op_canvas(engine), box.x, box.y, region->saved,
                    (struct box){0, 0, box.width, box.height});
    canvas_free(region->saved);
    region->saved = NULL;
}

enum nak op_store_region(struct engine *engine, struct request *request)
{
    struct box box = box_overlap(read_box(engine, request), whole_screen(engine));
    if (!request->seq || !box.width)
        return OUT_OF_RANGE;
    op_save(engine, &engine->ram.regions[request->seq], box);
    return DONE;
}

enum nak op_restore_region(struct engine *engine, struct request *request)
{
    struct region *region = &engine->ram.regions[request->seq];
    if (!region->saved)
        return OUT_OF_RANGE;
    if (memcmp(request->data.at, "\xff\xff\xff\xff", 4) != 0) {
        gdPoint at = read_point(engine, request);
        region->box.x = at.x;
        region->box.y = at.y;
    }
    op_restore(engine, region);
    return DONE;
}

enum nak op_scroll_region(struct engine *engine, struct request *request)
{
    int distance = (int16_t)read_le16(&request->data), way = request->fxn;
    gdPoint from = read_point(engine, request), to = read_point(engine, request);
    struct box box = {from.x, from.y, to.x - from.x, to.y - from.y};
    struct box seen = box_overlap(box, whole_screen(engine));
    if (distance < 0 || box.x % 8 || box.width % 8 || !seen.width)
        return OUT_OF_RANGE;
    struct region moved = {0};
    op_save(engine, &moved, seen);
    moved.box.x += distance * ((way == RIGHT) - (way == LEFT));
    moved.box.y += distance * ((way == DOWN) - (way == UP));
    canvas_clip(op_canvas(engine), seen);
    canvas_clear(op_canvas(engine), WHITE);
    op_restore(engine, &moved);
    canvas_unclip(op_canvas(engine));
    return DONE;
}

static bool bit_at(const uint8_t *bytes, size_t index)
{
    return bytes[index / 8] & 0x80 >> index % 8;
}

void op_draw_bitmap(struct engine *engine, int x, int y, const struct pixels *bitmap,
                    enum brush brush)
{
    for (int i = 0; i < bitmap->width * bitmap->height; i++)
        if (bit_at(bitmap->bytes, i / bitmap->width * bitmap->row_bits + i % bitmap->width))
            brush_box(engine, (struct box){x + i % bitmap->width, y + i / bitmap->width, 1, 1},
                      brush);
}

enum nak op_put_bitmap(struct engine *engine, struct request *request)
{
    gdPoint at = read_point(engine, request);
    if (request->seq > LAST_BITMAP || !engine->bitmaps[request->seq].bytes)
        return OUT_OF_RANGE;
    op_draw_bitmap(engine, at.x, at.y, &engine->bitmaps[request->seq], engine->ram.brush);
    return DONE;
}

static bool has_font(const struct engine *engine, int font)
{
    return font >= 1 && font <= LAST_FONT && (font <= BUILT_IN_FONTS || engine->fonts[font].bytes);
}

enum nak op_set_font(struct engine *engine, struct request *request)
{
    if (!has_font(engine, request->seq))
        return OUT_OF_RANGE;
    engine->ram.font = request->seq;
    return DONE;
}

enum nak op_set_direction(struct engine *engine, struct request *request)
{
    engine->ram.direction = request->fxn;
    return DONE;
}

struct pen op_pen(int font, enum brush brush)
{
    static const struct font fonts[] = {{8, 6}, {16, 12, .bold = true}, {35, 17, .bold = true}};
    return (struct pen){.font = fonts[font - 1],
                        .color = brush == BRUSH_SET ? BLACK : WHITE,
                        .invert = brush == BRUSH_XOR};
}

static void draw_character(struct engine *engine, int x, int y, struct pen pen, uint8_t character)
{
    const struct pixels *font = &engine->fonts[engine->ram.font];
    AUTO_FREE uint8_t *coverage = must(calloc(pen.font.width, pen.font.height));
    struct glyph shape = {pen.font.width, pen.font.height, coverage};
    size_t stride = (font->width + 7) / 8;
    if (font->bytes && character >= font->first && character <= font->last) {
        const uint8_t *rows = font->bytes + (character - font->first) * stride * font->height;
        for (int i = 0; i < font->width * font->height; i++)
            coverage[i] = bit_at(rows + i / font->width * stride, i % font->width) ? 255 : 0;
    }
    pen.shape = font->bytes ? &shape : NULL;
    char utf8[5];
    utf8_put(utf8, character);
    canvas_more_text(op_canvas(engine), x, y, &pen, utf8);
}

enum nak op_put_text(struct engine *engine, struct request *request)
{
    int index = engine->ram.font, way = engine->ram.direction;
    gdPoint at = read_point(engine, request);
    const char *text = read_string(&request->data);
    if (!read_all(&request->data) || !has_font(engine, index))
        return OUT_OF_RANGE;
    struct pen pen = op_pen(MIN(index, BUILT_IN_FONTS), engine->ram.brush);
    if (index > BUILT_IN_FONTS)
        pen.font = (struct font){engine->fonts[index].height, engine->fonts[index].width};
    int dx = pen.font.width * ((way == RIGHTWARD) - (way == LEFTWARD));
    int dy = pen.font.height * ((way == DOWNWARD) - (way == UPWARD));
    AUTO_FREE char *utf8 = to_utf8("ISO-8859-1", (const uint8_t *)text, strlen(text));
    if (way == RIGHTWARD)
        canvas_amend_text(op_canvas(engine), at.x, at.y, &pen, utf8);
    else
        canvas_text(op_canvas(engine), INT16_MIN, INT16_MIN, &pen, ""); /* joins no earlier text */
    for (int i = 0, length = (int)strlen(text); i < length; i++) {
        int place = way == LEFTWARD ? length - 1 - i : i; /* in reading order */
        draw_character(engine, at.x + place * dx, at.y + place * dy, pen, text[place]);
    }
    return DONE;
}

enum nak op_lock_display(struct engine *engine, struct request *request)
{
    struct memory *ram = &engine->ram;
    struct canvas *screen = engine->display->screen;
    ram->locks = MAX(0, ram->locks + (request->fxn ? -1 : 1));
    if (ram->locks && !ram->hidden) {
        ram->hidden = canvas_new(screen->width, screen->height);
        canvas_copy(ram->hidden, 0, 0, screen, whole_screen(engine));
    } else if (!ram->locks && ram->hidden) {
        canvas_copy(screen, 0, 0, ram->hidden, whole_screen(engine));
        canvas_free(ram->hidden);
        ram->hidden = NULL;
    }
    return DONE;
}
