#include "protocols/blocks.h"

#include "common/buf.h"

#include <string.h>

struct box grid_take_block(struct grid grid, int column, int row)
{
    uint8_t *first = grid.cells + row * grid.columns + column;
    int width = 1, height = 1;
    while (column + width < grid.columns && first[width] == *first)
        width++;
    while (row + height < grid.rows && memcmp(first + height * grid.columns, first, width) == 0)
        memset(first + height++ * grid.columns, 0, width);
    memset(first, 0, width);
    return (struct box){column * grid.side, row * grid.side, width * grid.side, height * grid.side};
}

struct box *blocks_of_ink(const struct picture *picture, struct box box, int32_t paper,
                          size_t *count)
{
    int size = picture->width * picture->height;
    AUTO_FREE uint8_t *cells = xmalloc(size);
    for (int at = 0; at < size; at++)
        cells[at] = (int32_t)read_be(picture->rgb + 3 * at, 3) != paper;
    const struct grid grid = {1, picture->width, picture->height, cells};
    struct buf blocks = {0};
    for (int at = 0; at < size; at++) {
        if (!cells[at])
            continue;
        struct box block = grid_take_block(grid, at % grid.columns, at / grid.columns);
        block.x += box.x;
        block.y += box.y;
        buf_add(&blocks, &block, sizeof block);
    }
    *count = blocks.size / sizeof(struct box);
    return (struct box *)blocks.bytes;
}
