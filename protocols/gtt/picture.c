/* The panel takes no picture over the link, so a picture is painted: reduced to a few colours and
 * covered with filled rectangles, on a grid that grows coarser until they are few enough. */
#include "protocols/blocks.h"
#include "protocols/gtt/gtt.h"

#include <sys/param.h>

enum {
    MAX_COLORS = 16,
    SHADES = 1 << 12,              /* four bits of each channel */
    BUDGET = 3000 * GTT_FILL_SIZE, /* under three seconds at 115200 baud */
    NEAR_ENOUGH = 3 * 12 * 12,     /* squared distance of colours that need not be told apart */
};

struct shade {
    uint64_t sum[3];
    uint32_t count, distance; /* squared, to the palette's nearest colour */
    int32_t color;
    uint8_t nearest;
};

/* Colour 0 is the commonest, and the ground that the others are painted on. */
struct palette {
    int32_t colors[MAX_COLORS];
    size_t count;
    struct shade shades[SHADES];
};

static size_t shade_of(const uint8_t *rgb)
{
    return (rgb[0] >> 4) << 8 | (rgb[1] >> 4) << 4 | rgb[2] >> 4;
}

static uint32_t distance(int32_t a, int32_t b)
{
    uint32_t sum = 0;
    for (int shift = 0; shift < 24; shift += 8) {
        int difference = (a >> shift & 0xff) - (b >> shift & 0xff);
        sum += difference * difference;
    }
    return sum;
}

static void count_shades(struct palette *palette, const struct picture *picture)
{
    const uint8_t *end = picture->rgb + (size_t)picture->width * picture->height * 3;
    for (const uint8_t *rgb = picture->rgb; rgb < end; rgb += 3) {
        struct shade *shade = &palette->shades[shade_of(rgb)];
        shade->count++;
        for (int channel = 0; channel < 3; channel++)
            shade->sum[channel] += rgb[channel];
    }
    for (struct shade *shade = palette->shades; shade < palette->shades + SHADES; shade++) {
        shade->distance = UINT32_MAX;
        for (int channel = 0; channel < 3 && shade->count; channel++)
            shade->color = shade->color << 8 | shade->sum[channel] / shade->count;
    }
}

/* Adds the shade that is worst served, by area times error; false if all are served well. */
static bool extend_palette(struct palette *palette)
{
    const struct shade *worst = NULL;
    uint64_t worst_error = 0;
    for (struct shade *shade = palette->shades; shade < palette->shades + SHADES; shade++) {
        uint64_t error = (uint64_t)shade->count * shade->distance;
        if (shade->distance > NEAR_ENOUGH && error > worst_error) {
            worst = shade;
            worst_error = error;
        }
    }
    if (!worst)
        return false;
    for (struct shade *shade = palette->shades; shade < palette->shades + SHADES; shade++) {
        if (distance(shade->color, worst->color) < shade->distance) {
            shade->distance = distance(shade->color, worst->color);
            shade->nearest = palette->count;
        }
    }
    palette->colors[palette->count++] = worst->color;
    return true;
}

/* Each cell holds the palette's colour for its middle. */
static struct grid sample(const struct picture *picture, const struct palette *palette, int side)
{
    struct grid grid = {side, howmany(picture->width, side), howmany(picture->height, side)};
    uint8_t *cell = grid.cells = xmalloc((size_t)grid.columns * grid.rows);
    for (int row = 0; row < grid.rows; row++) {
        size_t y = MIN(row * side + side / 2, picture->height - 1);
        for (int column = 0; column < grid.columns; column++) {
            size_t x = MIN(column * side + side / 2, picture->width - 1);
            *cell++ =
                palette->shades[shade_of(picture->rgb + (y * picture->width + x) * 3)].nearest;
        }
    }
    return grid;
}

/* Sorts fill commands into one buffer for each colour; false if they exceed the budget. */
static bool cover(struct grid grid, struct box box, struct buf fills[MAX_COLORS])
{
    size_t size = 0;
    for (int at = 0; at < grid.columns * grid.rows && size <= BUDGET; at++) {
        uint8_t color = grid.cells[at];
        if (color == 0)
            continue;
        struct box block = grid_take_block(grid, at % grid.columns, at / grid.columns);
        gtt_put_fill(&fills[color], (struct box){box.x + block.x, box.y + block.y,
                                                 MIN(block.width, box.width - block.x),
                                                 MIN(block.height, box.height - block.y)});
        size += GTT_FILL_SIZE;
    }
    return size <= BUDGET;
}

static void add_fills(struct request *request, const struct palette *palette,
                      const struct buf fills[MAX_COLORS])
{
    for (size_t i = 0; i < palette->count; i++) {
        AUTO_BUF struct buf out = {0};
        gtt_put_color(&out, palette->colors[i]);
        buf_add(&out, buf_text(&fills[i]), fills[i].size);
        gtt_add_fills(request, &out);
    }
}

void gtt_draw_picture(struct request *request, struct box box, const struct picture *picture)
{
    AUTO_FREE struct palette *palette = xcalloc(1, sizeof *palette);
    count_shades(palette, picture);
    while (palette->count < MAX_COLORS && extend_palette(palette))
        continue;

    bool covered = false;
    for (int side = 1; !covered; side += 1 + side / 4) {
        struct buf fills[MAX_COLORS] = {0};
        struct grid grid = sample(picture, palette, side);
        gtt_put_fill(&fills[0], box);
        covered = cover(grid, box, fills);
        if (covered)
            add_fills(request, palette, fills);
        for (size_t i = 0; i < MAX_COLORS; i++)
            buf_free(&fills[i]);
        free(grid.cells);
    }
}
