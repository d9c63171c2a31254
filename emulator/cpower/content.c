/* Decoding pictures, and emptying a window. */
#include "emulator/cpower/card.h"

enum { MAX_PICTURE_SIDE = 4096 };

/* `place` has the picture's position in the window, and the most that fits there. */
static struct canvas *make_room(int width, int height, struct box place, struct fault *fault)
{
    if (width > place.width || height > place.height || MAX(width, height) > MAX_PICTURE_SIDE) {
        fail(fault, "a picture of %d x %d in a window of %d x %d", width, height, place.width,
             place.height);
        return NULL;
    }
    return canvas_new(MIN(place.x + width, MAX_PICTURE_SIDE),
                      MIN(place.y + height, MAX_PICTURE_SIDE));
}

struct canvas *picture_from_gif(const struct card *card, struct blob gif, struct box place,
                                struct fault *fault)
{
    struct reader header = {gif.bytes, gif.size};
    uint8_t signature[6];
    read_bytes(&header, signature, sizeof signature);
    int width = read_le16(&header), height = read_le16(&header);
    const char *wanted = card->options.gif89 ? "GIF89a" : "GIF";
    if (memcmp(signature, wanted, strlen(wanted)) != 0) {
        fail(fault, "the picture is not a %s", wanted);
        return NULL;
    }
    struct canvas *picture = make_room(width, height, place, fault);
    if (!picture)
        return NULL;
    gdImagePtr image = gdImageCreateFromGifPtr((int)gif.size, gif.bytes);
    if (!image) {
        fail(fault, "the GIF is damaged");
        canvas_free(picture);
        return NULL;
    }
    canvas_picture(picture, place.x, place.y, image, NO_COLOR);
    gdImageDestroy(image);
    return picture;
}

static void add_plane(struct canvas *picture, struct box box, const uint8_t *plane, bool deep,
                      int shift)
{
    int stride = deep ? box.width : (box.width + 7) / 8;
    for (int y = 0; y < box.height; y++)
        for (int x = 0; x < box.width; x++) {
            const uint8_t *row = plane + y * stride;
            int level = deep ? row[x] : (row[x / 8] >> (7 - x % 8) & 1) * 255;
            canvas_xor(picture, (struct box){box.x + x, box.y + y, 1, 1}, level << shift);
        }
}

struct canvas *picture_from_planes(struct reader *data, struct box place, struct fault *fault)
{
    int identifier = read_be16(data), width = read_le16(data), height = read_le16(data);
    int property = read_byte(data), reserved = read_byte(data);
    bool deep = (property & 0xf8) == 0x70;
    size_t plane = (size_t)(deep ? width : (width + 7) / 8) * height;
    if (data->overrun || identifier != ('I' << 8 | '1') || reserved || (property > 7 && !deep)) {
        fail(fault, "a simple picture's header is wrong");
        return NULL;
    }
    if (data->left != plane * __builtin_popcount(property & 7)) {
        fail(fault, "%zu bytes do not make the planes of %d x %d", data->left, width, height);
        return NULL;
    }
    struct canvas *picture = make_room(width, height, place, fault);
    const uint8_t *at = data->at;
    for (int i = 0; picture && i < 3; i++)
        if (property & 1 << i) {
            add_plane(picture, (struct box){place.x, place.y, width, height}, at, deep, 16 - 8 * i);
            at += plane;
        }
    return picture;
}

void content_clear(struct content *content)
{
    for (struct patch *patch = content->patches, *next; patch; patch = next) {
        next = patch->next;
        free(patch->text.letters);
        free(patch);
    }
    free(content->text.letters);
    canvas_free(content->picture);
    *content = (struct content){0};
}
