/* The first frame of a GIF. Later ones are never read. */
#include "protocols/graphics/picture_decode.h"

#include <gif_lib.h>
#include <string.h>
#include <sys/param.h>

struct source {
    const uint8_t *at;
    size_t left;
    bool cut_short;
};

static int read_source(GifFileType *gif, GifByteType *out, int wanted)
{
    struct source *source = gif->UserData;
    size_t size = MIN((size_t)wanted, source->left);
    memcpy(out, source->at, size);
    source->at += size;
    source->left -= size;
    source->cut_short |= size < (size_t)wanted;
    return size;
}

static bool damaged(const struct source *source, int error, struct fault *fault)
{
    const char *reason = source->cut_short ? "it is cut short" : GifErrorString(error);
    return invalid(fault, NULL, "the GIF is damaged: %s", reason ? reason : "it has no picture");
}

static bool read_extension(GifFileType *gif, GraphicsControlBlock *control)
{
    int code;
    GifByteType *block;
    if (!DGifGetExtension(gif, &code, &block))
        return false;
    if (block && code == GRAPHICS_EXT_FUNC_CODE)
        DGifExtensionToGCB(block[0], block + 1, control);
    while (block)
        if (!DGifGetExtensionNext(gif, &block))
            return false;
    return true;
}

static bool find_frame(GifFileType *gif, GraphicsControlBlock *control)
{
    GifRecordType type;
    while (DGifGetRecordType(gif, &type)) {
        if (type != EXTENSION_RECORD_TYPE)
            return type == IMAGE_DESC_RECORD_TYPE && DGifGetImageHeader(gif);
        if (!read_extension(gif, control))
            return false;
    }
    return false;
}

static bool read_row(GifFileType *gif, int transparent, int y, struct scaler *scaler)
{
    const GifImageDesc *frame = &gif->Image;
    const ColorMapObject *palette = frame->ColorMap ? frame->ColorMap : gif->SColorMap;
    AUTO_FREE GifPixelType *indices = xmalloc(frame->Width);
    AUTO_FREE uint8_t *rgba = xcalloc(frame->Width, 4);
    if (!palette || !DGifGetLine(gif, indices, frame->Width))
        return false;
    for (int x = 0; x < frame->Width; x++) {
        if (indices[x] != transparent && indices[x] < palette->ColorCount) {
            GifColorType color = palette->Colors[indices[x]];
            memcpy(rgba + 4 * x, (uint8_t[]){color.Red, color.Green, color.Blue, 255}, 4);
        }
    }
    scaler_add(scaler, frame->Left, frame->Top + y, 1, rgba, frame->Width);
    return true;
}

static bool read_gif(GifFileType *gif, struct scaler *scaler, struct fault *fault)
{
    static const struct {
        int first, step;
    } passes[] = {{0, 8}, {4, 8}, {2, 4}, {1, 2}, {0, 1}}; /* four if interlaced, else the last */
    const GifImageDesc *frame = &gif->Image;
    GraphicsControlBlock control = {.TransparentColor = NO_TRANSPARENT_COLOR};
    if (!find_frame(gif, &control))
        return damaged(gif->UserData, gif->Error, fault);
    /* As in browsers, the screen grows to hold a first frame that overhangs it. */
    if (!picture_check_size(frame->Width, frame->Height, fault) ||
        !scaler_start(scaler, MAX(gif->SWidth, frame->Left + frame->Width),
                      MAX(gif->SHeight, frame->Top + frame->Height), fault))
        return false;
    for (int i = frame->Interlace ? 0 : 4; i < (frame->Interlace ? 4 : 5); i++)
        for (int y = passes[i].first; y < frame->Height; y += passes[i].step)
            if (!read_row(gif, control.TransparentColor, y, scaler))
                return damaged(gif->UserData, gif->Error, fault);
    return true;
}

bool picture_decode_gif(const uint8_t *file, size_t size, struct scaler *scaler,
                        struct fault *fault)
{
    struct source source = {file, size};
    int error = 0;
    GifFileType *gif = DGifOpen(&source, read_source, &error);
    if (!gif)
        return damaged(&source, error, fault);
    bool ok = read_gif(gif, scaler, fault);
    DGifCloseFile(gif, &error);
    return ok;
}
