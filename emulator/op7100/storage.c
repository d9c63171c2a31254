/* Bitmaps and fonts, which arrive in pieces and are kept in flash. */
#include "emulator/op7100/engine.h"

enum { DELETE, START, CONTINUE };
enum { MAX_OBJECT = 65536 };

static void empty(struct pixels *pixels)
{
    free(pixels->bytes);
    *pixels = (struct pixels){0};
}

static enum nak start_load(struct engine *engine, struct pixels *slot, struct pixels shape)
{
    if (engine->options.new_board || shape.size > MAX_OBJECT)
        return NO_MEMORY;
    empty(&engine->ram.upload);
    engine->ram.upload = shape;
    engine->ram.upload.bytes = must(malloc(shape.size));
    engine->ram.upload_slot = slot;
    return DONE;
}

static enum nak continue_load(struct engine *engine, struct pixels *slot, const struct reader *data)
{
    struct pixels *upload = &engine->ram.upload;
    if (!upload->bytes || slot != engine->ram.upload_slot ||
        data->left > upload->size - upload->filled)
        return OUT_OF_RANGE;
    memcpy(upload->bytes + upload->filled, data->at, data->left);
    upload->filled += data->left;
    if (upload->filled == upload->size) {
        empty(slot);
        *slot = *upload;
        *upload = (struct pixels){0};
        engine->display->counters.flash_writes++;
    }
    return DONE;
}

/* `shape` is what the data says if it starts a load; its size is 0 if that makes no sense. */
static enum nak load(struct engine *engine, struct request *request, struct pixels *slot,
                     struct pixels shape)
{
    if (request->fxn == CONTINUE)
        return continue_load(engine, slot, &request->data);
    if (request->fxn == START)
        return request->data.left == 4 && shape.size ? start_load(engine, slot, shape)
                                                     : OUT_OF_RANGE;
    if (!slot->bytes)
        return NO_SUCH_TARGET;
    empty(slot);
    engine->display->counters.flash_writes++;
    return DONE;
}

static bool has_room(const struct engine *engine, int replaced, size_t size)
{
    for (int i = 0; i <= LAST_BITMAP; i++)
        size += i == replaced ? 0 : engine->bitmaps[i].size;
    return size <= (size_t)engine->options.bitmap_room;
}

enum nak op_load_bitmap(struct engine *engine, struct request *request)
{
    struct reader data = request->data;
    struct pixels shape = {.width = read_le16(&data)};
    shape.height = read_le16(&data);
    shape.row_bits = engine->options.padded_rows ? roundup(shape.width, 8) : shape.width;
    shape.size = ((size_t)shape.row_bits * shape.height + 7) / 8;
    if (request->seq < 1 || request->seq > LAST_BITMAP)
        return OUT_OF_RANGE;
    if (request->fxn == START && !has_room(engine, request->seq, shape.size))
        return NO_MEMORY;
    return load(engine, request, &engine->bitmaps[request->seq], shape);
}

enum nak op_load_font(struct engine *engine, struct request *request)
{
    uint8_t head[4];
    read_bytes(&(struct reader){request->data.at, request->data.left}, head, sizeof head);
    struct pixels shape = {.width = head[0], .height = head[1], .first = head[2], .last = head[3]};
    if (shape.first && shape.first <= shape.last)
        shape.size = (size_t)(shape.width + 7) / 8 * shape.height * (shape.last - shape.first + 1);
    if (request->seq <= BUILT_IN_FONTS || request->seq > LAST_FONT)
        return OUT_OF_RANGE;
    return load(engine, request, &engine->fonts[request->seq], shape);
}

void op_erase_flash(struct engine *engine)
{
    for (size_t i = 0; i < COUNT(engine->bitmaps); i++)
        empty(&engine->bitmaps[i]);
    for (size_t i = 0; i < COUNT(engine->fonts); i++)
        empty(&engine->fonts[i]);
}

enum nak op_super_reset(struct engine *engine, UNUSED struct request *request)
{
    op_erase_flash(engine);
    op_forget_macros(engine);
    engine->options.new_board = false;
    engine->display->counters.flash_writes++;
    return DONE;
}
