/* Pictures, as raw pixels. The manual gives neither their byte order nor that of their rows, so two
 * pixels are read back before the first picture. */
#include "protocols/slcd/slcd.h"

#include <sys/param.h>

/* A panel that restarts during a transfer reads the rest of it as commands, so keep it short. */
enum { TRANSFER_SIZE = 4096 };
enum { HIGH_BYTE_FIRST = 1 << 0, BOTTOM_ROW_FIRST = 1 << 1 };

bool slcd_check_picture(const struct display *display, struct fault *fault)
{
    return slcd_state(display)->pixel_size != 1 ||
           fail(fault, FAULT_UNSUPPORTED, "image", "pictures need the high-colour firmware");
}

static void add_pixels(struct request *request, struct box box, const uint8_t *bytes, size_t size)
{
    slcd_add_line(request, "bbmp 0 %d %d %d %d", box.x, box.y, box.x + box.width - 1,
                  box.y + box.height - 1);
    slcd_add_transfer(request, bytes, size, SLCD_TRANSFER_TIMEOUT_MS);
}

static bool note_order(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault)
{
    static const struct choice upper_pixels[] = {{NULL, 0xf800},
                                                 {"high byte first", 0x00f8},
                                                 {"bottom row first", 0x001f},
                                                 {"high byte and bottom row first", 0x1f00}};
    struct slcd_state *state = slcd_state(request->display);
    json_int_t found = json_integer_value(json_object_get(request->data, "value"));
    size_t assumed = state->pixel_order;
    state->order_tested = true;
    for (size_t order = 0; order < COUNT(upper_pixels); order++)
        if (upper_pixels[order].number == found)
            state->pixel_order = order;
    learn_fact(request->display, "pixels", json_string(upper_pixels[state->pixel_order].name));
    if (state->pixel_order == assumed)
        return true;
    slcd_doubt(state);
    request->try_again = true;
    return fail(fault, FAULT_REJECTED, NULL, "the panel takes pixels in another order");
}

static void test_order(struct request *request, struct box box)
{
    static const uint8_t red_over_blue[] = {0x00, 0xf8, 0x1f, 0x00};
    add_pixels(request, (struct box){box.x, box.y, 1, 2}, red_over_blue, sizeof red_over_blue);
    slcd_ask(request, note_order, "pixel_read", json_pack("{s:i, s:i}", "x", box.x, "y", box.y));
}

static void draw_rows(struct request *request, struct box box, const uint8_t *rgb)
{
    unsigned order = slcd_state(request->display)->pixel_order;
    AUTO_BUF struct buf pixels = {0};
    for (int i = 0; i < box.height; i++) {
        const uint8_t *row =
            rgb + 3 * box.width * (order & BOTTOM_ROW_FIRST ? box.height - 1 - i : i);
        for (int x = 0; x < box.width; x++)
            (order & HIGH_BYTE_FIRST ? buf_add_be : buf_add_le)(
                &pixels, slcd_rgb565(read_be(row + 3 * x, 3)), 2);
    }
    add_pixels(request, box, pixels.bytes, pixels.size);
}

bool slcd_draw_picture(struct request *request, struct box box, const struct picture *picture,
                       struct fault *fault)
{
    const struct slcd_state *state = slcd_state(request->display);
    /* Pixels beyond what the panel expects would run as commands. */
    if (!state->pixel_size)
        return fail(fault, FAULT_UNSUPPORTED, "image", "the panel did not tell its colour depth");
    if (!slcd_check_picture(request->display, fault))
        return false;
    if (!state->order_tested && box.height > 1)
        test_order(request, box);
    int rows = MAX(1, TRANSFER_SIZE / (2 * box.width));
    for (int y = 0; y < box.height; y += rows)
        draw_rows(request, (struct box){box.x, box.y + y, box.width, MIN(rows, box.height - y)},
                  picture->rgb + 3 * y * box.width);
    return true;
}
