/* The files that stand in for the SD card. */
#include "emulator/gtt/gtt.h"

#include <strings.h>

#define CONTENTS(literal) .bytes = (literal), .size = sizeof(literal) - 1

static const struct gtt_file files[] = {
    {"Fonts\\Sans.ttf", GTT_FILE_FONT},
    {"Fonts\\Bold.ttf", GTT_FILE_FONT, .bold = true},
    {"Fonts\\Mono.ttf", GTT_FILE_FONT, .monospaced = true},
    {"Images\\Up.bmp", GTT_FILE_BITMAP, 100, 40, 0x3366cc},
    {"Images\\Down.bmp", GTT_FILE_BITMAP, 100, 40, 0xff9900},
    {"Images\\Logo.png", GTT_FILE_BITMAP, 64, 64, 0x00cc66},
    {"Slices\\Frame.txt", GTT_FILE_SLICE, .color = 0x333333},
    {"Slices\\Fill.txt", GTT_FILE_SLICE, .color = 0x00cc66},
    {"Animations\\Spinner.txt", GTT_FILE_ANIMATION, 32, 32, 0xffcc00},
    {"Regions\\Row.txt", GTT_FILE_REGIONS,
     CONTENTS("1 10 10 100 40 1 2\n2 120 10 100 40 1 2\n3 230 10 100 40 1 2\n")},
    {"Scripts\\Hello.bin", GTT_FILE_SCRIPT, CONTENTS("\xfe\x48Hello")},
    {"Scripts\\Beep.bin", GTT_FILE_SCRIPT, CONTENTS("\a")},
    {"Scripts\\Echo.bin", GTT_FILE_SCRIPT, CONTENTS("\xfe\xffscript\0")},
    {"Scripts\\Nested.bin", GTT_FILE_SCRIPT, CONTENTS("\a\xfe\x5dScripts\\Nested.bin\0")},
    {GTT_PROJECT_SCRIPT, GTT_FILE_SCRIPT, .builds = gtt_build_project},
};

static enum gtt_status wrong_format(enum gtt_file_kind wanted)
{
    switch (wanted) {
    case GTT_FILE_BITMAP:
        return GTT_BAD_BITMAP_FILE;
    case GTT_FILE_ANIMATION:
        return GTT_BAD_ANIMATION_FILE;
    case GTT_FILE_REGIONS:
        return GTT_BAD_REGION_FILE;
    default:
        return GTT_BAD_FILE;
    }
}

const struct gtt_file *gtt_open(const struct gtt *gtt, const char *path, enum gtt_file_kind kind,
                                enum gtt_status *status)
{
    path += *path == '\\';
    const char *font = gtt->options.font + (*gtt->options.font == '\\');
    for (size_t i = 0; i < COUNT(files); i++) {
        if (strcasecmp(files[i].path, path) == 0 && (gtt->options.project || !files[i].builds)) {
            *status = files[i].kind == kind ? GTT_SUCCESS : wrong_format(kind);
            return files[i].kind == kind ? &files[i] : NULL;
        }
    }
    bool stands_in = kind == GTT_FILE_FONT && *font && strcasecmp(font, path) == 0;
    *status = stands_in ? GTT_SUCCESS : GTT_FILE_NOT_FOUND;
    return stands_in ? &files[0] : NULL;
}
