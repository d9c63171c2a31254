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
static int find_picture(const struct display *display, const struct picture *picture)
{
    AUTO_JSON json_t *hash = hash_to_json(picture->hash);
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

/* The slot is forgotten at once, so that nothing later in the same request counts on it. */
static int claim_slot(struct display *display, const struct picture *picture)
{
    struct op7100 *panel = display->state;
    int slot = (unsigned)op7100_recall(display, MEMO_NEXT_PICTURE) % PICTURE_SLOTS;
    display_remember(display, MEMO_NEXT_PICTURE, json_integer(slot + 1));
    op7100_forget_picture(display, FIRST_PICTURE + slot);
    panel->loading[slot] = picture->hash;
    return FIRST_PICTURE + slot;
}

static bool load(struct request *request, const struct picture *picture, int index,
                 struct fault *fault)
{
    size_t pixels = (size_t)picture->width * picture->height;
    AUTO_BUF struct buf bits = {0}, hex = {0};
    buf_add_zeros(&bits, howmany(pixels, 8));
    for (size_t i = 0; i < pixels; i++)
        bits.bytes[i / 8] |= (picture->rgb[3 * i] == 0) << (7 - i % 8);
    buf_add_hex(&hex, bits.bytes, bits.size);

    if (!op7100_delete(request, "delete_bit_map", "index", index, fault) ||
        !command_add(request, fault, "load_bit_map", "{s:i, s:i, s:i, s:s}", "index", index,
                     "width", picture->width, "height", picture->height, "data", buf_text(&hex)))
        return false;
    request->last->then = loaded;
    return true;
}

bool op7100_put_picture(struct request *request, const struct picture *picture, int x, int y,
                        struct fault *fault)
{
    int known = find_picture(request->display, picture);
    int index = known ? known : claim_slot(request->display, picture);
    if ((!known && !load(request, picture, index, fault)) ||
        !command_add(request, fault, "set_brush_type", NULL) ||
        !command_add(request, fault, "put_bit_map", "{s:i, s:i, s:i}", "index", index, "x", x, "y",
                     y))
        return false;
    request->last->tag = known ? TAG_KNOWN_PICTURE : 0;
    return true;
}
