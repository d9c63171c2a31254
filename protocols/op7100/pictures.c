/* The panel draws bitmaps only from flash. Pictures take turns in a ring of reserved indexes, and
 * the memo has the hash of what each holds, so that a picture is written once. */
#include "protocols/op7100/op7100.h"

#include <inttypes.h>
#include <sys/param.h>

static void note_picture(struct display *display, int index, json_t *hash)
{
    AUTO_FREE char *key = xasprintf("picture_%d", index);
    display_remember(display, key, hash);
}

void op7100_forget_picture(struct display *display, int index)
{
    note_picture(display, index, NULL);
}

static json_t *hash_to_json(uint64_t hash)
{
    return json_sprintf("%016" PRIx64, hash);
}

/* 0 if it is not in flash. */
static int find_picture(const struct display *display, uint64_t wanted)
{
    AUTO_JSON json_t *hash = hash_to_json(wanted);
    for (int index = FIRST_PICTURE; index < FIRST_PICTURE + PICTURE_SLOTS; index++) {
        AUTO_FREE char *key = xasprintf("picture_%d", index);
        if (json_equal(json_object_get(display->memo, key), hash))
            return index;
    }
    return 0;
}

static bool loaded(struct request *request, const struct packet *packet, UNUSED struct fault *fault)
{
    const struct op7100 *panel = request->display->state;
    int index = packet->bytes[AT_SEQ];
    note_picture(request->display, index, hash_to_json(panel->loading[index - FIRST_PICTURE]));
    return true;
}

/* Columns of a picture. The manual packs a bitmap's rows and Z-World's own are padded to bytes, so
 * the width is a multiple of 8, where the two agree. */
struct strip {
    const struct picture *picture;
    int from, width;
    uint64_t hash;
};

static bool is_black(const struct picture *picture, int x, int y)
{
    return x >= 0 && x < picture->width && picture->rgb[3 * (y * picture->width + x)] == 0;
}

/* A picture that is tried again keeps its slot. Any other takes the next, which is forgotten at
 * once, so that nothing later in the same request counts on it. */
static int claim_slot(struct display *display, uint64_t hash)
{
    struct op7100 *panel = display->state;
    for (int slot = 0; slot < PICTURE_SLOTS; slot++)
        if (panel->loading[slot] == hash)
            return FIRST_PICTURE + slot;
    int slot = (unsigned)op7100_recall(display, MEMO_NEXT_PICTURE) % PICTURE_SLOTS;
    display_remember(display, MEMO_NEXT_PICTURE, json_integer(slot + 1));
    op7100_forget_picture(display, FIRST_PICTURE + slot);
    panel->loading[slot] = hash;
    return FIRST_PICTURE + slot;
}

static bool load(struct request *request, struct strip strip, int index, struct fault *fault)
{
    int height = strip.picture->height;
    AUTO_BUF struct buf bits = {0}, hex = {0};
    buf_add_zeros(&bits, (size_t)strip.width / 8 * height);
    for (int i = 0; i < strip.width * height; i++)
        bits.bytes[i / 8] |= is_black(strip.picture, strip.from + i % strip.width, i / strip.width)
                             << (7 - i % 8);
    buf_add_hex(&hex, bits.bytes, bits.size);

    if (!op7100_delete(request, "delete_bit_map", "index", index, fault) ||
        !command_add(request, fault, "load_bit_map", "{s:i, s:i, s:i, s:s}", "index", index,
                     "width", strip.width, "height", height, "data", buf_text(&hex)))
        return false;
    request->last->then = loaded;
    return true;
}

static bool put_strip(struct request *request, struct strip strip, int x, int y,
                      struct fault *fault)
{
    int known = find_picture(request->display, strip.hash);
    if (!known && !flash_may_write(request, fault))
        return false;
    int index = known ? known : claim_slot(request->display, strip.hash);
    if ((!known && !load(request, strip, index, fault)) || !op7100_use_pen(request, 0, fault) ||
        !command_add(request, fault, "put_bit_map", "{s:i, s:i, s:i}", "index", index, "x",
                     x + strip.from, "y", y))
        return false;
    request->last->tag = known ? TAG_KNOWN_PICTURE : 0;
    return true;
}

static bool has_ink_from(const struct picture *picture, int column)
{
    for (int y = 0; y < picture->height; y++)
        for (int x = column; x < picture->width; x++)
            if (is_black(picture, x, y))
                return true;
    return false;
}

/* Columns that are left over go in a second strip, which overlaps the first. */
bool op7100_put_picture(struct request *request, const struct picture *picture, int x, int y,
                        struct fault *fault)
{
    int spare = picture->width % 8, width = picture->width - spare;
    int from = MAX(picture->width - 8, -x);
    struct strip body = {picture, 0, width, picture->hash + spare};
    struct strip edge = {picture, from, 8, ~picture->hash + from};
    return (!width || put_strip(request, body, x, y, fault)) &&
           (!has_ink_from(picture, width) || put_strip(request, edge, x, y, fault));
}
