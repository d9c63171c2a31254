/* The frame buffer, the off-screen windows and the flash, as raw memory. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

enum {
    WINDOW_SIZE = SLCD_OFFSCREEN_SIZE / SLCD_WINDOWS,
    FLASH_INDEX = 4,
    FLASH_BLOCK = 0x10000,
    BITMAP_TIMEOUT_MS = 2000,
    CUBE_STEP = 0x33, /* 8-bit colour is six shades of each primary */
};

static int pixel_size(const struct slcd *slcd)
{
    return slcd->options.eight_bit ? 1 : 2;
}

int slcd_pack_color(const struct slcd *slcd, int color)
{
    int red = color >> 16 & 0xff, green = color >> 8 & 0xff, blue = color & 0xff;
    if (slcd->options.eight_bit)
        return red / CUBE_STEP * 36 + green / CUBE_STEP * 6 + blue / CUBE_STEP;
    return red >> 3 << 11 | green >> 2 << 5 | blue >> 3;
}

int slcd_unpack_color(const struct slcd *slcd, int pixel)
{
    if (slcd->options.eight_bit)
        return (pixel / 36 % 6 << 16 | pixel / 6 % 6 << 8 | pixel % 6) * CUBE_STEP;
    int red = pixel >> 11, green = pixel >> 5 & 0x3f, blue = pixel & 0x1f;
    return (red << 3 | red >> 2) << 16 | (green << 2 | green >> 4) << 8 | blue << 3 | blue >> 2;
}

static int pixel_at(const struct slcd *slcd, int x, int y)
{
    return slcd_pack_color(slcd, canvas_get(slcd->display->screen, x, y));
}

static bool read_pixel(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_answer(slcd, "%0*X", 2 * pixel_size(slcd),
                       pixel_at(slcd, call->arg[0], call->arg[1]));
}

static bool write_pixel(struct slcd *slcd, const struct slcd_call *call)
{
    canvas_set(slcd->display->screen, call->arg[0], call->arg[1],
               call->count > 2 ? slcd_unpack_color(slcd, call->arg[2])
                               : slcd->ram.environment.foreground);
    return true;
}

static bool read_line(struct slcd *slcd, const struct slcd_call *call)
{
    if (!slcd_require(slcd, call->arg[0] < slcd->display->height, "no such line"))
        return false;
    AUTO_FREE char *line = must(calloc(slcd->display->width, sizeof ",FFFF"));
    for (int x = 0, at = 0; x < slcd->display->width; x++)
        at += snprintf(line + at, sizeof ",FFFF", ",%0*X", 2 * pixel_size(slcd),
                       pixel_at(slcd, x, call->arg[0]));
    return slcd_answer(slcd, "%s", line + 1);
}

static bool check_screen(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    uint16_t crc = 0xffff;
    for (int y = 0; y < slcd->display->height; y++)
        for (int x = 0; x < slcd->display->width; x++)
            for (int i = 0; i < pixel_size(slcd); i++)
                crc = slcd_crc(crc, pixel_at(slcd, x, y) >> 8 * i);
    return slcd_answer(slcd, "0x%04X", crc);
}

static void put_pixel(struct slcd *slcd, struct box box, int position, int pixel)
{
    canvas_set(slcd->display->screen, box.x + position % box.width, box.y + position / box.width,
               slcd_unpack_color(slcd, pixel));
}

static bool take_pixel(struct slcd *slcd, int pixel)
{
    const struct slcd_transfer *transfer = &slcd->ram.transfer;
    struct box box = transfer->box;
    int position = (int)transfer->done / transfer->unit_size;
    if (slcd->options.swapped_pixels && transfer->unit_size == 2)
        pixel = (pixel & 0xff) << 8 | pixel >> 8;
    if (slcd->options.bottom_up)
        position += (box.height - 1 - position / box.width * 2) * box.width;
    put_pixel(slcd, box, position, pixel);
    return true;
}

static bool download_bitmap(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_transfer transfer = {.timeout_ms =
                                         call->count > 5 ? call->arg[5] : BITMAP_TIMEOUT_MS,
                                     .unit_size = pixel_size(slcd),
                                     .take = take_pixel};
    if (!slcd_corners(slcd, call->arg + 1, &transfer.box))
        return false;
    transfer.size = (size_t)transfer.box.width * transfer.box.height * transfer.unit_size;
    return slcd_begin_transfer(slcd, transfer);
}

static bool take_offscreen_byte(struct slcd *slcd, int byte)
{
    slcd->ram.offscreen[slcd->ram.transfer.target + slcd->ram.transfer.done] = byte;
    return true;
}

/* The image's format is private, so whatever is loaded at 0 counts as the built-in one. */
static bool take_flash_byte(struct slcd *slcd, int byte)
{
    const struct slcd_transfer *transfer = &slcd->ram.transfer;
    uint8_t *cell = &slcd->flash[transfer->target + transfer->done];
    if (!slcd_require(slcd, *cell == 0, "the flash was not erased"))
        return false;
    *cell = ~byte;
    slcd->display->counters.flash_writes += transfer->done == 0;
    slcd->has_image |= transfer->target == 0 && transfer->done + 1 == transfer->size;
    return true;
}

static bool download(struct slcd *slcd, const struct slcd_call *call)
{
    bool to_flash = call->arg[0] == FLASH_INDEX;
    struct slcd_transfer transfer = {
        .size = call->arg[2],
        .timeout_ms = call->arg[3],
        .unit_size = 1,
        .take = to_flash ? take_flash_byte : take_offscreen_byte,
        .target = (to_flash ? 0 : call->arg[0] * WINDOW_SIZE) + call->arg[1],
    };
    size_t room = to_flash ? SLCD_FLASH_SIZE : SLCD_OFFSCREEN_SIZE;
    return slcd_require(slcd, transfer.target + transfer.size <= room,
                        "past the end of the memory") &&
           slcd_begin_transfer(slcd, transfer);
}

static bool fits_window(struct slcd *slcd, struct box box, int start)
{
    int64_t end = start + (int64_t)box.width * box.height * pixel_size(slcd);
    return slcd_require(slcd, end <= SLCD_OFFSCREEN_SIZE, "too large for the off-screen memory");
}

static bool save_window(struct slcd *slcd, const struct slcd_call *call)
{
    struct canvas **window = &slcd->ram.windows[call->arg[4]];
    struct box box;
    if (!slcd_corners(slcd, call->arg, &box) || !fits_window(slcd, box, call->arg[4] * WINDOW_SIZE))
        return false;
    canvas_free(*window);
    *window = canvas_new(box.width, box.height);
    canvas_copy(*window, 0, 0, slcd->display->screen, box);
    return true;
}

static bool restore_window(struct slcd *slcd, const struct slcd_call *call)
{
    const struct canvas *window = slcd->ram.windows[call->arg[2]];
    if (window)
        canvas_copy(slcd->display->screen, call->arg[0], call->arg[1], window,
                    (struct box){0, 0, window->width, window->height});
    return slcd_require(slcd, window != NULL, "nothing was saved there");
}

static bool restore_rectangle(struct slcd *slcd, const struct slcd_call *call)
{
    struct box box = {call->arg[0], call->arg[1], call->arg[2], call->arg[3]};
    int start = call->arg[4] * WINDOW_SIZE + call->arg[5], size = pixel_size(slcd);
    if (!fits_window(slcd, box, start))
        return false;
    for (int i = 0; i < box.width * box.height; i++) {
        const uint8_t *pixel = slcd->ram.offscreen + start + i * size;
        put_pixel(slcd, box, i, size == 2 ? pixel[0] | pixel[1] << 8 : pixel[0]);
    }
    return true;
}

static bool check_flash(struct slcd *slcd, const struct slcd_call *call)
{
    int last = call->count ? call->arg[1] : SLCD_FLASH_SIZE - 1;
    uint16_t crc = 0xffff;
    for (int at = call->arg[0]; at <= last; at++)
        crc = slcd_crc(crc, ~slcd->flash[at]);
    return slcd_require(slcd, call->arg[0] <= last, "the range is backwards") &&
           slcd_answer(slcd, "0x%04X", crc);
}

static bool flash_size(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd_answer(slcd, "%d", SLCD_FLASH_SIZE);
}

/* The variant is the size to erase. */
static bool erase(struct slcd *slcd, const struct slcd_call *call)
{
    int start = call->count > 1 ? call->arg[0] / FLASH_BLOCK * FLASH_BLOCK : 0;
    if (!slcd_wait(slcd, slcd->options.erase_ms))
        return false;
    memset(slcd->flash + start, 0, call->variant);
    slcd->has_image &= start > 0;
    slcd->display->counters.flash_writes++;
    return true;
}

const struct slcd_command slcd_memory_commands[] = {
    {"pr", "x y", read_pixel},
    {"pw", "x y [ hffff", write_pixel},
    {"*FB", "0:65535", read_line},
    {"*CRC", "", check_screen},
    {"bbmp", "0:0 x y x y [ 1:65535", download_bitmap},
    {"bdld", "0:4 h1fffff 1:2097152 1:65535", download},
    {"ws", "x y x y [ 0:3", save_window, 0, SLCD_NOT_43},
    {"wr", "x y [ 0:3", restore_window, 0, SLCD_NOT_43},
    {"wrr", "x y 1:65535 1:65535 0:3 [ 0:108543", restore_rectangle, 0, SLCD_NOT_43},
    {"*CEXT", "[ h1fffff h1fffff", check_flash},
    {"xma", "", flash_size},
    {"xmc", "(FEEB|0xFEEB|feeb|0xfeeb)", erase, SLCD_FLASH_SIZE},
    {"xme", "h1fffff (FEEB|0xFEEB|feeb|0xfeeb)", erase, FLASH_BLOCK},
    {0},
};
